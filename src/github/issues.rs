//! Issues, and the comments on issues and pull requests.
//!
//! What was posted before is looked for by a tag in its text. Lists are read for that and not
//! the search API, whose index lags behind.

use reqwest::Method;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::client::Called;
use super::markdown::Marker;
use super::{Client, Made, Number, RepoName, State};

#[derive(Debug, Deserialize)]
pub struct Issue {
    pub html_url: String,
    pub state: State,
    title: String,
    body: Option<String>,
    /// Present on the pull requests that lists of issues also hold.
    pull_request: Option<IgnoredAny>,
}

#[derive(Debug, Deserialize)]
pub struct Comment {
    pub html_url: String,
    body: Option<String>,
}

#[derive(Serialize)]
pub struct NewIssue<'a> {
    pub title: &'a str,
    pub body: &'a str,
}

#[derive(Serialize)]
struct NewComment<'a> {
    body: &'a str,
}

impl Client {
    /// The issue, open or closed, that has `tag` in its title or text, whoever wrote it there.
    pub async fn find_issue(&self, repo: &RepoName, tag: &str) -> Called<Option<Issue>> {
        let action = format!("list the issues of {repo}");
        let list = self.request(&action, Method::GET, &format!("repos/{repo}/issues"));
        // Oldest first, so that an issue that is opened meanwhile does not shift the pages.
        let issues: Vec<Issue> =
            self.all(list.query("state", "all").query("direction", "asc")).await?;
        let is_tagged = |issue: &Issue| {
            issue.pull_request.is_none()
                && issue.body.iter().chain([&issue.title]).any(|text| text.contains(tag))
        };
        Ok(issues.into_iter().find(is_tagged))
    }

    /// Opens it, unless an issue has `tag`. The caller puts the tag in it.
    pub async fn open_issue(
        &self,
        repo: &RepoName,
        tag: &str,
        new: &NewIssue<'_>,
    ) -> Called<Made<Issue>> {
        let action = format!("open an issue in {repo}");
        let create = self.request(&action, Method::POST, &format!("repos/{repo}/issues"));
        self.once(async || self.find_issue(repo, tag).await, create.json(new)?).await
    }

    /// Comments with `marker` on an issue or a pull request, unless a comment there has that.
    pub async fn comment(
        &self,
        repo: &RepoName,
        number: Number,
        marker: &Marker,
        text: &str,
    ) -> Called<Made<Comment>> {
        let path = format!("repos/{repo}/issues/{number}/comments");
        let find = async || {
            let action = format!("read the comments on {repo}#{number}");
            let comments: Vec<Comment> =
                self.all(self.request(&action, Method::GET, &path)).await?;
            Ok(comments.into_iter().find(|comment| marker.is_in(&comment.body)))
        };
        let (action, body) = (format!("comment on {repo}#{number}"), &marker.before(text));
        let create = self.request(&action, Method::POST, &path).json(&NewComment { body })?;
        self.once(find, create).await
    }
}
