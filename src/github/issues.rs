//! Issues, and the comments on issues and pull requests.
//!
//! What was posted before is looked for by a tag in its text. Lists are read for that and not
//! the search API, whose index lags behind.

use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::Marker;
use super::client::{Called, Request};
use super::{Client, Issue, IssueEdit, Made, NewIssue, Number, RepoName, Standing};
use crate::limits::GITHUB_UNLISTED;

#[derive(Debug, Deserialize)]
pub struct Comment {
    pub html_url: String,
    body: Option<String>,
}

#[derive(Serialize)]
struct NewComment<'a> {
    body: &'a str,
}

impl Client {
    /// Open and closed ones, and pull requests too. `label` holds no comma.
    pub async fn issues(&self, repo: &RepoName, label: Option<&str>) -> Called<Vec<Issue>> {
        let action = format!("list the issues of {repo}");
        // Oldest first, so that an issue that is opened meanwhile does not shift the pages.
        let list = self.listing(&action, repo).query("direction", "asc");
        self.all(label.into_iter().fold(list, |list, it| list.query("labels", it))).await
    }

    /// All that came after `last`, oldest first.
    pub async fn issues_after(&self, repo: &RepoName, last: Option<Number>) -> Called<Vec<Issue>> {
        let action = format!("list the issues of {repo}");
        let is_known = |issue: &Issue| Some(issue.number) <= last;
        let mut newer = self.pages(self.listing(&action, repo), is_known).await?;
        newer.retain(|issue| !is_known(issue));
        newer.sort_by_key(|issue| issue.number);
        newer.extend(self.unlisted(repo, newer.last().map(|it| it.number).or(last)).await?);
        Ok(newer)
    }

    /// A list can be some seconds behind, so the numbers after its last are asked for one by one.
    pub async fn unlisted(&self, repo: &RepoName, mut last: Option<Number>) -> Called<Vec<Issue>> {
        let mut found = Vec::new();
        for _ in 0..GITHUB_UNLISTED {
            let next = Number::after(last);
            match self.fetch(repo, next).await {
                Ok(issue) => found.extend((issue.number == next).then_some(issue)),
                Err(trouble) if trouble.status == Some(404) => break,
                // It was deleted, or is a pull request that this token may not read.
                Err(trouble) if matches!(trouble.status, Some(403 | 410)) => {}
                Err(trouble) => return Err(trouble),
            }
            last = Some(next);
        }
        Ok(found)
    }

    fn listing<'a>(&self, action: &'a str, repo: &RepoName) -> Request<'a> {
        self.request(action, Method::GET, &format!("repos/{repo}/issues")).query("state", "all")
    }

    /// `None` if there is none, or it was deleted or moved to another repository.
    pub async fn issue(&self, repo: &RepoName, number: Number) -> Called<Option<Issue>> {
        match self.fetch(repo, number).await {
            Err(trouble) if matches!(trouble.status, Some(404 | 410)) => Ok(None),
            found => Ok(Some(found?).filter(|issue| issue.number == number)),
        }
    }

    async fn fetch(&self, repo: &RepoName, number: Number) -> Called<Issue> {
        let action = format!("read {repo}#{number}");
        self.one(self.request(&action, Method::GET, &format!("repos/{repo}/issues/{number}"))).await
    }

    /// The issues, in any repository, that GitHub shows under "Blocked by".
    pub async fn blockers(&self, repo: &RepoName, issue: &Issue) -> Called<Vec<Issue>> {
        if !issue.has_blockers() {
            return Ok(Vec::new());
        }
        let action = format!("read what blocks {repo}#{}", issue.number);
        let path = format!("repos/{repo}/issues/{}/dependencies/blocked_by", issue.number);
        self.all(self.request(&action, Method::GET, &path)).await
    }

    /// The issue, open or closed, whose title or text has `tag` as a whole word, whoever wrote it.
    pub async fn find_issue(&self, repo: &RepoName, tag: &str) -> Called<Option<Issue>> {
        let is_in = |text: &str| {
            text.split(|c: char| !c.is_alphanumeric() && !tag.contains(c)).any(|word| word == tag)
        };
        let is_tagged = |it: &Issue| !it.is_pull() && (is_in(&it.title) || is_in(it.text()));
        Ok(self.issues(repo, None).await?.into_iter().find(is_tagged))
    }

    /// The caller sees to it that this happens once.
    pub async fn create_issue(&self, repo: &RepoName, new: &NewIssue<'_>) -> Called<Issue> {
        let action = format!("open an issue in {repo}");
        let create = self.request(&action, Method::POST, &format!("repos/{repo}/issues"));
        self.one(create.json(new)?).await
    }

    /// Makes one request, unless a closed issue is to be closed for another reason. GitHub ignores
    /// a reason that comes without a change of state, so that one is reopened first.
    pub async fn edit_issue(
        &self,
        repo: &RepoName,
        issue: &Issue,
        edit: &IssueEdit,
    ) -> Called<Issue> {
        let action = format!("update {repo}#{}", issue.number);
        let path = format!("repos/{repo}/issues/{}", issue.number);
        let patch = |edit: &IssueEdit| self.request(&action, Method::PATCH, &path).json(edit);
        let now = issue.standing();
        if now != Standing::Open
            && edit.standing.is_some_and(|it| it != now && it != Standing::Open)
        {
            let reopen = IssueEdit { standing: Some(Standing::Open), ..IssueEdit::default() };
            self.one::<Issue>(patch(&reopen)?).await?;
        }
        self.one(patch(edit)?).await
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
