//! Who the token is, and who may do what in a repository.

use reqwest::Method;
use serde::Deserialize;

use super::client::Called;
use super::{Client, RepoName};
use crate::error::Error;

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Account {
    pub login: String,
}

#[derive(Deserialize)]
struct Repository {
    has_issues: Option<bool>,
    archived: Option<bool>,
    permissions: Option<Permissions>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Permissions {
    pull: bool,
    push: bool,
}

#[derive(Deserialize)]
struct Grant {
    permission: Level,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Admin,
    Write,
    #[serde(other)]
    Less,
}

impl Client {
    /// `None` for an app's token, which belongs to no person.
    pub async fn own_login(&self) -> Called<Option<String>> {
        let request = self.request("ask whose the token is", Method::GET, "user");
        Ok(self.optional::<Account>(request).await?.map(|account| account.login))
    }

    /// False too if the token may not ask.
    pub async fn may_push(&self, repo: &RepoName, login: &str) -> Called<bool> {
        if !login.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
            return Ok(false);
        }
        let action = format!("ask what {login} may do in {repo}");
        let path = format!("repos/{repo}/collaborators/{login}/permission");
        let grant = self.optional::<Grant>(self.request(&action, Method::GET, &path)).await?;
        Ok(grant.is_some_and(|grant| grant.permission != Level::Less))
    }

    /// Refuses if it is plain beforehand that labelled issues cannot be made there.
    pub async fn check_may_label(&self, repo: &RepoName) -> Called<()> {
        let action = format!("read {repo}");
        let request = self.request(&action, Method::GET, &format!("repos/{repo}"));
        let Some(found) = self.optional::<Repository>(request).await? else { return Ok(()) };
        // An app's token is told that it has no permission at all, whatever it has.
        let Permissions { pull, push } = found.permissions.unwrap_or_default();
        let (flaw, hint) = if found.archived == Some(true) {
            ("is archived", "name another repository with --repo")
        } else if found.has_issues == Some(false) {
            (
                "has its issues turned off",
                "turn them on in its settings, or name another with --repo",
            )
        } else if pull && !push {
            (
                "gives this token no push access, so GitHub would drop the labels",
                "use the token of someone who may push there",
            )
        } else {
            return Ok(());
        };
        Err(Error::input(format!("{repo} {flaw}")).hint(hint).into())
    }
}
