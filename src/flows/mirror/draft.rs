//! The issue that a story ought to have, and how the one that it has differs.

use serde::{Deserialize, Serialize};

use super::survey::Found;
use crate::formats::escape;
use crate::formats::{Status, names};
use crate::github::{IssueEdit, Standing};
use crate::journal::RunId;
use crate::limits::{COMMENT_CHARS, ISSUE_TITLE_CHARS};
use crate::tracker::github::Stamp;
use crate::tracker::github::labels::{self, Facet};

/// What a run's id adds to a stamp, and more.
const STAMP_SLACK: usize = 64;
const CUT: &str = "\n\n*The rest is too long for GitHub.*";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Draft {
    pub stamp: Stamp,
    pub title: String,
    pub text: String,
    pub status: Status,
    /// Whether no other story on the board has its number.
    pub owns_number: bool,
    /// Whether `deliver` keeps the status on GitHub, so that the board's is only where it starts.
    pub is_tracked_there: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    Create,
    /// A push opened it, and did not get to close or label it.
    Finish,
    /// It was rolled back.
    Reopen,
    Update,
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Aspect {
    Title,
    Body,
    Labels,
    State,
}

impl Aspect {
    pub fn all_in(edit: &IssueEdit) -> Vec<Self> {
        let all = [
            edit.title.is_some().then_some(Self::Title),
            edit.body.is_some().then_some(Self::Body),
            edit.labels.is_some().then_some(Self::Labels),
            edit.standing.is_some().then_some(Self::State),
        ];
        all.into_iter().flatten().collect()
    }

    pub fn listed(all: &[Self]) -> String {
        all.iter().map(|it| format!("{it:?}").to_lowercase()).collect::<Vec<_>>().join(", ")
    }
}

/// The title of a story's issue.
pub fn title_for(stamp: &Stamp, title: &str) -> String {
    let title = if title.trim().is_empty() { stamp.key.as_str() } else { title };
    let is_numbered = names::is_numbered(&stamp.number);
    let whole = if is_numbered { format!("Story {}: {title}", stamp.number) } else { title.into() };
    fitted(&whole, ISSUE_TITLE_CHARS, "…", escape::title)
}

/// The text of a story's issue.
pub fn text_for(stamp: &Stamp, story: &str) -> String {
    let epic = stamp.epic.as_ref().map(|epic| match &epic.title {
        Some(title) => format!("- Epic: {}", escape::line(title)),
        None => format!("- Epic: {}", escape::code(epic.key.as_str())),
    });
    let needs: Vec<_> = stamp.depends_on.iter().map(|key| escape::code(key.as_str())).collect();
    let facts = [
        Some(format!("- Story: {}", escape::code(stamp.key.as_str()))),
        epic,
        stamp.file.as_ref().map(|file| format!("- File: {}", escape::code(file.as_str()))),
        (!needs.is_empty()).then(|| format!("- Depends on: {}", needs.join(", "))),
    ];
    let head = facts.into_iter().flatten().collect::<Vec<_>>().join("\n");
    if story.trim().is_empty() {
        return head;
    }
    let head = format!("{head}\n\n***\n\n");
    let room = COMMENT_CHARS.saturating_sub(stamp.above(&head).chars().count() + STAMP_SLACK);
    head + &fitted(story, room, CUT, escape::document)
}

/// The source is cut and not the result, where a cut could leave a mention outside its code span.
fn fitted(source: &str, most: usize, cut: &str, render: fn(&str) -> String) -> String {
    let mut kept = most;
    loop {
        let start: String = source.chars().take(kept).collect();
        let written = render(&start) + if start.len() < source.len() { cut } else { "" };
        let over = written.chars().count().saturating_sub(most);
        if over == 0 || kept == 0 {
            return written;
        }
        kept = kept.min(start.chars().count()).saturating_sub(over.div_ceil(2));
    }
}

fn naming_labels(stamp: &Stamp) -> impl Iterator<Item = String> {
    let epic = stamp.epic.as_ref().map(|epic| Facet::Epic.label(&epic.number));
    let project = stamp.project.as_ref().map(|project| Facet::Project.label(project));
    [labels::TYPE.to_owned(), Facet::Story.label(stamp.key.as_str())]
        .into_iter()
        .chain(epic)
        .chain(project)
}

impl Draft {
    pub fn labels(&self) -> Vec<String> {
        naming_labels(&self.stamp).chain([Facet::Status.label(self.status.name())]).collect()
    }

    pub fn body(&self, push: Option<&RunId>) -> String {
        Stamp { push: push.cloned(), ..self.stamp.clone() }.above(&self.text)
    }

    /// `run` is the push that is asking, if one is.
    pub fn action(&self, found: &Found, update: bool, run: Option<&RunId>) -> Action {
        let (issue, standing) = (&found.issue, labels::standing_for(self.status));
        let is_unclosed = issue.standing() != standing
            && issue.standing() == Standing::Open
            && issue.state_reason.is_none()
            && issue.has_label(&Facet::Status.label(self.status.name()));
        let is_unlabelled = !self.labels().iter().any(|label| issue.has_label(label));
        match found.push() {
            Some(_) if found.is_rolled_back() => Action::Reopen,
            Some(push) if Some(push) == run => Action::Create,
            Some(_) if is_unclosed || is_unlabelled => Action::Finish,
            _ if update && !self.differences(found).is_empty() => Action::Update,
            _ => Action::Keep,
        }
    }

    pub fn differences(&self, found: &Found) -> Vec<Aspect> {
        Aspect::all_in(&self.edit(found, Action::Update, found.push()))
    }

    /// What makes the issue as it ought to be, with `push` as the run that opened it.
    pub fn edit(&self, found: &Found, action: Action, push: Option<&RunId>) -> IssueEdit {
        let issue = &found.issue;
        let sets_status = action != Action::Update || !self.is_tracked_there;
        let wanted = if sets_status { self.labels() } else { naming_labels(&self.stamp).collect() };
        let earlier: Vec<_> = found.stamp.iter().flat_map(naming_labels).collect();
        let is_stale = |label: &str| {
            earlier.iter().any(|it| it.to_lowercase() == label.to_lowercase())
                || Facet::Epic.value(label).is_some_and(names::is_number)
                || sets_status && labels::status_in(label).is_some()
        };
        let body = self.body(push);
        IssueEdit {
            title: (issue.title.trim() != self.title).then(|| self.title.clone()),
            body: (Stamp::split(issue.text()) != Stamp::split(&body)).then_some(body),
            labels: labels::replaced(issue, is_stale, &wanted),
            standing: Some(labels::standing_for(self.status))
                .filter(|it| sets_status && *it != issue.standing()),
        }
    }
}
