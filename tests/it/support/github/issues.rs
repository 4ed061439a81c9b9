//! Opening and editing issues, with the limits and silences that GitHub has.

use serde_json::Value;

use super::routes::Reply;
use super::shapes;
use super::state::{State, Thread};

const LONGEST_TITLE: usize = 256;
const LONGEST_LABEL: usize = 50;

/// `filter` is a list of labels with commas between.
pub fn has_all(thread: &Thread, filter: Option<&str>) -> bool {
    let has = |wanted: &str| thread.labels.iter().any(|label| label.eq_ignore_ascii_case(wanted));
    filter.is_none_or(|filter| filter.split(',').all(has))
}

pub fn create(state: &mut State, thread: Thread, body: &Value) -> Reply {
    refusal(body).unwrap_or_else(|| {
        let labels = labels(state, body).unwrap_or_default();
        let thread = state.add(Thread { labels, ..thread });
        Reply::new(201, shapes::issue(state, &thread))
    })
}

pub fn edit(state: &mut State, repo: &str, number: &str, body: &Value) -> Option<Reply> {
    if let Some(refusal) = refusal(body) {
        return Some(refusal);
    }
    let (labels, text) =
        (labels(state, body), |field: &str| body[field].as_str().map(str::to_owned));
    let thread = state.thread(repo, number)?;
    thread.title = text("title").unwrap_or(thread.title.clone());
    thread.body = text("body").or(thread.body.clone());
    thread.labels = labels.unwrap_or(thread.labels.clone());
    // A reason is ignored unless the state changes.
    if text("state").is_some_and(|it| (it == "closed") != thread.is_closed) {
        thread.is_closed = !thread.is_closed;
        let usual = if thread.is_closed { "completed" } else { "reopened" };
        thread.reason = text("state_reason").or(Some(usual.to_owned()));
    }
    thread.edits += 1;
    let thread = thread.clone();
    Some(Reply::new(200, shapes::issue(state, &thread)))
}

fn names(body: &Value) -> Option<impl Iterator<Item = &str>> {
    Some(body["labels"].as_array()?.iter().map(|label| label.as_str().unwrap()))
}

fn refusal(body: &Value) -> Option<Reply> {
    let is_unfit = |label: &str| label.chars().count() > LONGEST_LABEL || label.contains(',');
    if names(body).is_some_and(|mut names| names.any(is_unfit)) {
        return Some(Reply::invalid("name", "invalid"));
    }
    let title = body["title"].as_str().unwrap_or_default();
    (title.chars().count() > LONGEST_TITLE).then(|| Reply::invalid("title", "invalid"))
}

/// Without push access they are dropped. A label that exists keeps its own spelling.
fn labels(state: &State, body: &Value) -> Option<Vec<String>> {
    let spelled = |name: &str| {
        let mut known = state.threads.iter().flat_map(|thread| &thread.labels);
        known.find(|known| known.eq_ignore_ascii_case(name)).cloned().unwrap_or(name.to_owned())
    };
    Some(names(body).filter(|_| state.may_push)?.map(spelled).collect())
}
