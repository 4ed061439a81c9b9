//! The repository that has the issues, and whose word counts there.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, OnceCell};

use super::Stamp;
use super::labels::Facet;
use crate::config::{GitHubSettings, Project};
use crate::error::{Error, Result};
use crate::github::{Called, Client, Issue, Origin, RepoName, Server};
use crate::tracker::Layout;
use crate::workspace::Repository;

/// Where a board's issues are.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Address {
    pub host: String,
    pub repo: RepoName,
    /// Sets a board apart from others in the repository, which may use the same keys.
    pub project: Option<String>,
}

pub struct Remote {
    pub client: Client,
    pub address: Address,
    trusted: Vec<String>,
    may_push: Mutex<HashMap<String, bool>>,
    own_login: OnceCell<Option<String>>,
}

impl Address {
    pub async fn of(project: &Project, layout: &Layout, settings: &GitHubSettings) -> Result<Self> {
        let server = Server::from_env()?;
        let repo = match &settings.issues_repo {
            Some(named) => named
                .parse()
                .map_err(|why: String| Error::input(why).at("github.issues_repo", None))?,
            None => {
                let origin = async { Origin::of(&Repository::of(project)?, &server, None).await };
                let other_way = |error: Error| {
                    let first =
                        error.hint.as_ref().map(|it| format!("{it}\nor else ")).unwrap_or_default();
                    error.hint(format!(
                        "{first}name the repository in the setting `github.issues_repo`"
                    ))
                };
                origin.await.map_err(other_way)?.repo
            }
        };
        Ok(Self { host: server.host().to_owned(), repo, project: Self::project(project, layout) })
    }

    /// The project's folder in the repository, and its name among BMAD's projects there.
    pub fn project(project: &Project, layout: &Layout) -> Option<String> {
        let folder =
            Repository::of(project).ok().map(|repo| repo.prefix).filter(|it| !it.is_root());
        let parts = [folder.map(String::from), layout.project().map(|name| name.to_string())];
        parts.into_iter().flatten().reduce(|folder, name| format!("{folder}/{name}"))
    }

    /// An issue that a person labelled is every project's, unless a label says whose.
    pub fn owns(&self, issue: &Issue, stamp: Option<&Stamp>) -> bool {
        match (stamp, &self.project) {
            (Some(stamp), own) => stamp.project == *own,
            (None, None) => true,
            (None, Some(own)) => {
                Facet::Project.values(issue).next().is_none()
                    || issue.has_label(&Facet::Project.label(own))
            }
        }
    }
}

impl Remote {
    /// Finds the token. Nothing is sent.
    pub async fn open(address: Address, settings: &GitHubSettings) -> Result<Self> {
        let server = Server::from_env()?;
        if server.host() != address.host {
            let (host, other) = (&address.host, server.host());
            return Err(Error::input(format!(
                "the issues are on {host}, and the API is {other}'s"
            ))
            .hint("set GITHUB_API_URL as it was when the run started"));
        }
        Ok(Self {
            client: Client::new(&server, settings).await?,
            address,
            trusted: settings.trust.clone(),
            may_push: Mutex::default(),
            own_login: OnceCell::new(),
        })
    }

    pub fn repo(&self) -> &RepoName {
        &self.address.repo
    }

    /// A label proves nothing about the text: a template can add it, and the author can edit the
    /// text after a maintainer has.
    pub async fn trusts_author_of(&self, issue: &Issue) -> Called<bool> {
        let Some(author) = issue.author() else { return Ok(false) };
        let is_named = |name: &String| name.trim_start_matches('@').eq_ignore_ascii_case(author);
        if issue.is_by_an_insider() || self.trusted.iter().any(is_named) {
            return Ok(true);
        }
        let mut known = self.may_push.lock().await;
        if let Some(known) = known.get(author) {
            return Ok(*known);
        }
        let may_push = self.client.may_push(self.repo(), author).await?;
        known.insert(author.to_owned(), may_push);
        Ok(may_push)
    }

    /// The issue's stamp, unless a stranger may have copied it there to take a story's place.
    pub async fn stamp_of(&self, issue: &Issue) -> Called<Option<Stamp>> {
        let Some(stamp) = Stamp::split(issue.text()).0 else { return Ok(None) };
        let counts = issue.has_label(&Facet::Story.label(stamp.key.as_str()))
            || self.trusts_author_of(issue).await?
            || self.is_by_this_token(issue).await?;
        Ok(counts.then_some(stamp))
    }

    /// GitHub does not tell an app's token its name, but only an app that is installed can post.
    async fn is_by_this_token(&self, issue: &Issue) -> Called<bool> {
        let own = self.own_login.get_or_try_init(|| self.client.own_login()).await?;
        Ok(issue.author().is_some_and(|author| match own {
            Some(own) => author == own,
            None => author.ends_with("[bot]"),
        }))
    }
}
