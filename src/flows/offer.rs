//! Offers some files of a checkout as a pull request, with no change to that checkout or its branches.

use std::path::Path;

use serde::Deserialize;

use super::proposal::{Pull, fetch_base};
use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::formats::escape;
use crate::github::{Called, Client, Marker, NewPull, Origin, PullRequest, Server, State};
use crate::paths::RelPath;
use crate::workspace::{Oid, Repository};

#[derive(Deserialize)]
pub struct Offer {
    /// In `folder`. One that is not there is removed.
    pub files: Vec<RelPath>,
    pub branch: String,
    pub title: String,
    pub body: String,
}

impl Offer {
    /// Opens one for the branch that `folder` has checked out, or adds to the one that is open.
    /// `None` if the remote's branch has the files already. It is safe to repeat with one `marker`.
    pub async fn make(
        &self,
        folder: &Path,
        marker: &Marker,
        settings: &Settings,
    ) -> Called<Option<Pull>> {
        let root = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let repo = Repository::of(&Project { root, ..Project::discover(folder)? })
            .map_err(|error| error.hint("a pull request needs that folder to be in a clone"))?;
        let base = repo.current_branch().await?.filter(|base| *base != self.branch);
        let base = base.ok_or_else(|| {
            Error::input(format!("{} is not on a branch to merge into", folder.display()))
                .hint("check out the branch that the pull request is for")
        })?;
        let server = Server::from_env()?;
        let Origin { remote, repo: target } = Origin::of(&repo, &server, None).await?;
        let github = Client::new(&server, &settings.github).await?;
        let head = format!("{}:{}", target.owner(), self.branch);
        let pulls = github.pulls_between(&target, &head, &base).await?;
        let is_ours = |pull: &PullRequest| marker.is_in(&pull.body);
        let named = |pull: &PullRequest, created| Pull {
            number: pull.number,
            url: pull.html_url.clone(),
            created,
        };
        if let Some(own) = pulls.iter().find(|pull| is_ours(pull)) {
            return Ok(Some(named(own, true)));
        }

        let base_tip = fetch_base(&repo, &remote, &base).await?;
        let tip = repo.fetch(&remote, &format!("refs/heads/{}", self.branch)).await?;
        let is_open = pulls.iter().any(|pull| pull.state == State::Open);
        let Some(commit) = self.commit(&repo, &base_tip, tip.as_ref(), is_open).await? else {
            return Ok(None);
        };
        if tip.as_ref() != Some(&commit) {
            repo.push(&remote, &commit, &self.branch).await?;
        }
        let title = &escape::title(&self.title);
        let body = &format!("{}\n\n{}", escape::prose(&self.body), marker.as_str());
        let new = NewPull { title, body, head: &head, base: &base, draft: false };
        let made = github.open_pull(&target, &new).await?;
        Ok(Some(named(&made.it, is_ours(&made.it))))
    }

    /// What people added to an open pull request stays. A branch that is left from an earlier one
    /// is only a parent, so that the push need not be forced.
    async fn commit(
        &self,
        repo: &Repository,
        base: &Oid,
        tip: Option<&Oid>,
        is_open: bool,
    ) -> Result<Option<Oid>> {
        let start = tip.filter(|_| is_open).unwrap_or(base);
        let tree = repo.with_checkout_files(start, &self.files).await?;
        if !is_open && tree == repo.tree_of(base).await? {
            return Ok(None);
        }
        let mut parents = vec![start];
        if let Some(tip) = tip {
            if repo.tree_of(tip).await? == tree && repo.contains(tip, start).await? {
                return Ok(Some(tip.clone()));
            }
            parents.extend((!repo.contains(start, tip).await?).then_some(tip));
        }
        repo.commit(&tree, &parents, &format!("{}\n\n{}", self.title, self.body)).await.map(Some)
    }
}
