//! What each path does.

use reqwest::Url;
use serde_json::{Value, json};

use super::state::{Branches, State, Thread};
use super::{issues, shapes};

const LONGEST_BODY: usize = 65_536;

#[derive(Clone, Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: Value,
}

impl Reply {
    pub fn new(status: u16, body: Value) -> Self {
        Self { status, headers: Vec::new(), body }
    }

    pub fn error(status: u16, message: &str) -> Self {
        Self::new(status, shapes::error(message))
    }

    pub fn invalid(field: &str, code: &str) -> Self {
        Self::new(422, shapes::invalid(json!({"field": field, "code": code})))
    }
}

/// `None` is GitHub's 404.
pub fn route(
    state: &mut State,
    method: &str,
    url: &Url,
    path: &str,
    body: &Value,
) -> Option<Reply> {
    if path == "/user" {
        return Some(Reply::new(200, shapes::own_account()));
    }
    let segments: Vec<_> = path.split('/').collect();
    let ["", "repos", owner, name, rest @ ..] = segments.as_slice() else { return None };
    let repo = &format!("{owner}/{name}").to_lowercase();
    state.bare(repo).exists().then_some(())?;
    let text = |field: &str| body[field].as_str().map(str::to_owned);
    if text("body").is_some_and(|body| body.chars().count() > LONGEST_BODY) {
        return Some(Reply::invalid("body", "too_long"));
    }
    let new = || Thread {
        repo: repo.clone(),
        title: text("title").unwrap_or_default(),
        body: text("body"),
        ..Thread::default()
    };
    Some(match (method, rest) {
        ("GET", ["pulls"]) => {
            let fits = |name, own: &str| query(url, name).is_none_or(|wanted| wanted == own);
            let mut threads = listed(state, repo, url);
            threads.retain(|thread| {
                thread
                    .pull
                    .as_ref()
                    .is_some_and(|it| fits("head", &it.head) && fits("base", &it.base))
            });
            page(state, url, threads.iter().map(|it| shapes::listed_pull(state, it)).collect())
        }
        ("POST", ["pulls"]) => {
            let (head, base, is_draft) = (text("head")?, text("base")?, body["draft"] == true);
            open_pull(
                state,
                Thread { pull: Some(Branches { head, base, is_draft, merged: None }), ..new() },
            )
        }
        ("GET" | "PATCH", ["pulls", number]) => {
            let thread = state.thread(repo, number).filter(|thread| thread.pull.is_some())?;
            thread.title = text("title").unwrap_or(thread.title.clone());
            thread.body = text("body").or(thread.body.clone());
            let thread = thread.clone();
            Reply::new(200, shapes::pull(state, &thread))
        }
        ("GET", []) => Reply::new(200, shapes::whole_repository(state, repo)),
        ("GET", ["collaborators", login, "permission"]) => {
            let level = if login.starts_with("writer") { "write" } else { "read" };
            Reply::new(200, json!({"permission": level, "role_name": level, "user": null}))
        }
        ("GET", ["issues"]) => {
            let wanted = query(url, "labels");
            let mut threads = listed(state, repo, url);
            threads.retain(|it| {
                it.number <= state.listed_up_to && issues::has_all(it, wanted.as_deref())
            });
            page(state, url, threads.iter().map(|it| shapes::issue(state, it)).collect())
        }
        ("POST", ["issues"]) if text("title").is_none() => Reply::invalid("title", "missing_field"),
        ("POST", ["issues"]) => issues::create(state, new(), body),
        ("GET", ["issues", number]) => {
            let thread = state.thread(repo, number)?.clone();
            Reply::new(200, shapes::issue(state, &thread))
        }
        ("PATCH", ["issues", number]) => issues::edit(state, repo, number, body)?,
        ("GET", ["issues", number, "dependencies", "blocked_by"]) => {
            let numbers = state.thread(repo, number)?.blocked_by.clone();
            let blockers = state.threads.iter().filter(|it| numbers.contains(&it.number));
            page(state, url, blockers.map(|it| shapes::issue(state, it)).collect())
        }
        ("GET", ["issues", number, "comments"]) => {
            let thread = state.thread(repo, number)?.clone();
            let all = (0..thread.comments.len()).map(|index| shapes::comment(&thread, index));
            page(state, url, all.collect())
        }
        ("POST", ["issues", number, "comments"]) => {
            let thread = state.thread(repo, number)?;
            thread.comments.push(text("body")?);
            Reply::new(201, shapes::comment(thread, thread.comments.len() - 1))
        }
        _ => return None,
    })
}

fn open_pull(state: &mut State, thread: Thread) -> Reply {
    let ends = |it: &Thread| it.pull.as_ref().map(|pull| (pull.head.clone(), pull.base.clone()));
    let is_same =
        |it: &Thread| it.repo == thread.repo && !it.is_closed && ends(it) == ends(&thread);
    if state.threads.iter().any(is_same) {
        let detail = json!({"code": "custom", "message": "A pull request already exists."});
        return Reply::new(422, shapes::invalid(detail));
    }
    let thread = state.add(thread);
    if state.tips(&thread).is_none() {
        state.threads.pop();
        return Reply::invalid("head", "invalid");
    }
    Reply::new(201, shapes::pull(state, &thread))
}

fn query(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

/// Open ones and the newest first, unless the query says otherwise.
fn listed(state: &State, repo: &str, url: &Url) -> Vec<Thread> {
    let wanted = query(url, "state").unwrap_or("open".into());
    let fits =
        |it: &&Thread| it.repo == repo && (wanted == "all" || it.is_closed == (wanted == "closed"));
    let mut threads: Vec<_> = state.threads.iter().filter(fits).cloned().collect();
    if query(url, "direction").is_none_or(|direction| direction == "desc") {
        threads.reverse();
    }
    threads
}

fn page(state: &State, url: &Url, all: Vec<Value>) -> Reply {
    let number = |name, default| query(url, name).map_or(default, |it| it.parse().unwrap());
    let (page, size) = (number("page", 1), number("per_page", 30).min(state.page_size));
    let link = |page: usize, relation: &str| {
        let mut link = url.clone();
        let others = url.query_pairs().filter(|(key, _)| key != "page");
        link.query_pairs_mut().clear().extend_pairs(others).append_pair("page", &page.to_string());
        format!("<{link}>; rel=\"{relation}\"")
    };
    let last = all.len().div_ceil(size);
    let mut links = Vec::from_iter((page > 1).then(|| link(page - 1, "prev")));
    if page < last {
        links.extend([link(page + 1, "next"), link(last, "last")]);
    }
    let headers =
        Vec::from_iter((!links.is_empty()).then(|| ("link".to_owned(), links.join(", "))));
    Reply {
        status: 200,
        headers,
        body: all.into_iter().skip((page - 1) * size).take(size).collect(),
    }
}
