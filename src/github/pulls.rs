//! Pull requests.

use reqwest::Method;
use serde::{Deserialize, Serialize};

use super::client::Called;
use super::{Client, Made, Number, RepoName};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PullRequest {
    pub number: Number,
    pub html_url: String,
    pub title: String,
    pub body: Option<String>,
    pub state: State,
    pub merged_at: Option<String>,
    pub head: Tip,
    pub base: Base,
    /// Lists leave out the sizes.
    #[serde(default)]
    pub changed_files: usize,
    #[serde(default)]
    pub additions: usize,
    #[serde(default)]
    pub deletions: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Open,
    Closed,
}

/// Its repository is left out, since that is null once a fork is deleted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tip {
    #[serde(rename = "ref")]
    pub branch: String,
    pub sha: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Base {
    #[serde(flatten)]
    pub tip: Tip,
    pub repo: Home,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Home {
    pub full_name: RepoName,
    pub clone_url: String,
}

#[derive(Serialize)]
pub struct NewPull<'a> {
    pub title: &'a str,
    pub body: &'a str,
    /// `owner:branch`
    pub head: &'a str,
    pub base: &'a str,
    pub draft: bool,
}

#[derive(Serialize)]
pub struct PullEdit<'a> {
    pub title: &'a str,
    pub body: &'a str,
}

impl Client {
    pub async fn pull(&self, repo: &RepoName, number: Number) -> Called<PullRequest> {
        let action = format!("read pull request {repo}#{number}");
        self.one(self.request(&action, Method::GET, &format!("repos/{repo}/pulls/{number}"))).await
    }

    /// Open and closed ones, newest first. `head` is `owner:branch`.
    pub async fn pulls_between(
        &self,
        repo: &RepoName,
        head: &str,
        base: &str,
    ) -> Called<Vec<PullRequest>> {
        let action = format!("list the pull requests of {repo}");
        let list = self.request(&action, Method::GET, &format!("repos/{repo}/pulls"));
        self.all(list.query("state", "all").query("head", head).query("base", base)).await
    }

    /// Opens it, unless one is open between the same branches.
    pub async fn open_pull(&self, repo: &RepoName, new: &NewPull<'_>) -> Called<Made<PullRequest>> {
        let find = async || {
            let pulls = self.pulls_between(repo, new.head, new.base).await?;
            Ok(pulls.into_iter().find(|pull| pull.state == State::Open))
        };
        let action = format!("open a pull request in {repo}");
        let create = self.request(&action, Method::POST, &format!("repos/{repo}/pulls"));
        self.once(find, create.json(new)?).await
    }

    pub async fn edit_pull(
        &self,
        repo: &RepoName,
        number: Number,
        edit: &PullEdit<'_>,
    ) -> Called<PullRequest> {
        let action = format!("update pull request {repo}#{number}");
        let patch = self.request(&action, Method::PATCH, &format!("repos/{repo}/pulls/{number}"));
        self.one(patch.json(edit)?).await
    }
}
