//! Replies, with every field that GitHub's description requires.

use serde_json::{Value, json};

use super::state::{State, Thread};

/// The token's account.
pub const OWN_LOGIN: &str = "someone";
const TIME: &str = "2026-01-01T00:00:00Z";
/// A name that never resolves.
const WEB: &str = "https://github.invalid";

/// Adds the fields that gangline does not read: `names`, each with `value`.
fn padded(mut object: Value, groups: &[(&str, Value)]) -> Value {
    for (names, value) in groups {
        names.split_whitespace().for_each(|name| object[name] = value.clone());
    }
    object
}

fn urls(names: &str) -> String {
    names.split_whitespace().map(|name| format!("{name}_url ")).collect::<String>() + "url"
}

pub fn user(login: &str) -> Value {
    let urls = urls(
        "avatar events followers following gists html organizations received_events repos starred \
         subscriptions",
    );
    let known =
        json!({"login": login, "id": 1, "node_id": "U", "type": "User", "site_admin": false});
    padded(known, &[(&urls, WEB.into()), ("gravatar_id", Value::Null)])
}

fn repository(state: &State, repo: &str) -> Value {
    let (owner, name) = repo.split_once('/').unwrap();
    let urls = urls(
        "archive assignees blobs branches collaborators comments commits compare contents \
         contributors deployments downloads events forks git_commits git_refs git_tags hooks html \
         issue_comment issue_events issues keys labels languages merges milestones notifications \
         pulls releases stargazers statuses subscribers subscription tags teams trees git ssh svn",
    );
    let known = json!({
        "full_name": repo, "name": name, "owner": user(owner), "node_id": "R",
        "default_branch": "main", "clone_url": format!("file://{}", state.bare(repo).display()),
    });
    let counts = "id forks forks_count open_issues open_issues_count size stargazers_count watchers \
                  watchers_count";
    let flags =
        "fork private has_downloads has_issues has_projects has_wiki has_pages archived disabled";
    let absent = "description homepage language mirror_url license pushed_at created_at updated_at";
    padded(
        known,
        &[(&urls, WEB.into()), (counts, 1.into()), (flags, false.into()), (absent, Value::Null)],
    )
}

/// As it is when asked for by itself.
pub fn whole_repository(state: &State, repo: &str) -> Value {
    let mut whole = repository(state, repo);
    whole["has_issues"] = true.into();
    whole["permissions"] = json!({"admin": false, "pull": true, "push": state.may_push});
    let rest = [
        ("network_count subscribers_count", 1.into()),
        ("has_discussions", false.into()),
        ("pushed_at created_at updated_at", TIME.into()),
    ];
    padded(whole, &rest)
}

pub fn own_account() -> Value {
    let rest = [
        ("name company blog location email hireable bio", Value::Null),
        ("public_repos public_gists followers following", 1.into()),
        ("created_at updated_at", TIME.into()),
    ];
    padded(user(OWN_LOGIN), &rest)
}

fn common(thread: &Thread, folder: &str) -> Value {
    json!({
        "id": thread.number, "node_id": "T", "number": thread.number, "title": thread.title,
        "body": thread.body, "state": if thread.is_closed { "closed" } else { "open" },
        "html_url": format!("{WEB}/{}/{folder}/{}", thread.repo, thread.number),
        "user": user("someone"), "labels": [], "locked": false, "comments": thread.comments.len(),
        "created_at": TIME, "updated_at": TIME, "closed_at": thread.is_closed.then_some(TIME),
        "assignee": null, "milestone": null, "author_association": "NONE",
    })
}

pub fn issue(state: &State, thread: &Thread) -> Value {
    let mut issue = common(thread, "issues");
    let own = (OWN_LOGIN, if state.may_push { "OWNER" } else { "NONE" });
    let (login, association) = thread.author.unwrap_or(own);
    (issue["user"], issue["author_association"]) = (user(login), association.into());
    issue["labels"] = thread.labels.iter().map(|name| json!({"id": 1, "name": name})).collect();
    issue["state_reason"] = json!(thread.reason);
    issue["updated_at"] = format!("2026-01-01T00:00:{:02}Z", thread.edits).into();
    let blockers = thread.blocked_by.len();
    issue["issue_dependencies_summary"] = json!({"blocked_by": blockers, "total_blocked_by": blockers, "blocking": 0, "total_blocking": 0});
    if thread.pull.is_some() {
        issue["pull_request"] = padded(json!({}), &[(&urls("diff html patch"), WEB.into())]);
    }
    padded(issue, &[(&urls("comments events labels repository"), WEB.into())])
}

/// As lists have it, without its size.
pub fn listed_pull(state: &State, thread: &Thread) -> Value {
    let (branches, [head, base]) = (thread.pull.as_ref().unwrap(), state.tips(thread).unwrap());
    let end = |label: &str, sha: String| {
        let (owner, branch) = label.split_once(':').unwrap();
        let repo = format!("{owner}/{}", thread.repo.split_once('/').unwrap().1);
        json!({"label": label, "ref": branch, "sha": sha, "user": user(owner), "repo": repository(state, &repo)})
    };
    let links = "comments commits statuses html issue review_comments review_comment self";
    let mut pull = common(thread, "pull");
    pull["head"] = end(&branches.head, head);
    pull["base"] =
        end(&format!("{}:{}", thread.repo.split_once('/').unwrap().0, branches.base), base);
    pull["draft"] = branches.is_draft.into();
    pull["merged_at"] = json!(branches.merged.as_ref().map(|_| TIME));
    pull["_links"] = padded(json!({}), &[(links, json!({"href": WEB}))]);
    let urls = urls("comments commits diff issue patch review_comment review_comments statuses");
    padded(pull, &[(&urls, WEB.into()), ("merge_commit_sha auto_merge", Value::Null)])
}

pub fn pull(state: &State, thread: &Thread) -> Value {
    let mut pull = listed_pull(state, thread);
    let [base, head] = ["base", "head"].map(|end| pull[end]["sha"].as_str().unwrap().to_owned());
    let sizes =
        state.git(&thread.repo, &["diff", "--numstat", &format!("{base}...{head}")]).unwrap();
    let column = |at| -> u64 {
        sizes.lines().filter_map(|line| line.split('\t').nth(at)?.parse::<u64>().ok()).sum()
    };
    (pull["additions"], pull["deletions"]) = (column(0).into(), column(1).into());
    pull["changed_files"] = sizes.lines().count().into();
    pull["merged"] = pull["merged_at"].is_string().into();
    pull["mergeable_state"] = "unknown".into();
    let rest = [
        ("commits review_comments", 1.into()),
        ("maintainer_can_modify", false.into()),
        ("mergeable merged_by", Value::Null),
    ];
    padded(pull, &rest)
}

pub fn comment(thread: &Thread, index: usize) -> Value {
    let url = format!("{WEB}/{}/pull/{}#issuecomment-{}", thread.repo, thread.number, index + 1);
    json!({
        "id": index + 1, "node_id": "C", "body": thread.comments[index], "html_url": url, "url": WEB,
        "issue_url": WEB, "user": user("someone"), "created_at": TIME, "updated_at": TIME,
    })
}

pub fn error(message: &str) -> Value {
    json!({"message": message, "documentation_url": WEB})
}

pub fn invalid(detail: Value) -> Value {
    padded(error("Validation Failed"), &[("errors", json!([detail]))])
}
