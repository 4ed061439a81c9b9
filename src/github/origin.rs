//! Which repository on GitHub a checkout belongs to, by its git remotes.

use super::names::Hosted;
use super::{RepoName, Server};
use crate::config::variable;
use crate::error::{Error, Result};
use crate::workspace::Repository;

const USUAL: &str = "origin";
const FORKED_FROM: &str = "upstream";
/// Set by GitHub Actions.
const REPOSITORY_VARIABLE: &str = "GITHUB_REPOSITORY";

/// A git remote, and the repository that it is.
#[derive(Clone, Debug)]
pub struct Origin {
    pub remote: String,
    pub repo: RepoName,
}

impl Origin {
    /// The remote called `chosen`, or else `origin`, or else the only one.
    pub async fn of(local: &Repository, server: &Server, chosen: Option<&str>) -> Result<Self> {
        let remotes = local.remotes().await?;
        let remote = match (chosen, remotes.as_slice()) {
            (_, []) => {
                return Err(Error::input("this repository has no remote")
                    .hint("add the one on GitHub with `git remote add origin URL`"));
            }
            (Some(chosen), _) => chosen,
            (None, [only]) => only,
            (None, _) => USUAL,
        };
        if !remotes.iter().any(|known| known == remote) {
            let error = Error::input(format!("this repository has no remote `{remote}`"));
            return Err(error.suggest(remote, remotes.iter().map(String::as_str)));
        }
        let stated = || variable(REPOSITORY_VARIABLE)?.parse().ok();
        let repo = named_by(local, server, remote).await?.or_else(stated).ok_or_else(|| {
            let host = server.host();
            Error::input(format!("the remote `{remote}` is not a repository on {host}")).hint(
                format!(
                    "for GitHub Enterprise set GITHUB_API_URL; for a mirror or an SSH alias, \
                 set {REPOSITORY_VARIABLE} to OWNER/NAME"
                ),
            )
        })?;
        Ok(Self { remote: remote.to_owned(), repo })
    }

    /// What the checkout's repository was forked from, by the remote's usual name.
    pub async fn upstream(local: &Repository, server: &Server) -> Result<Option<Self>> {
        let repo = named_by(local, server, FORKED_FROM).await?;
        Ok(repo.map(|repo| Self { remote: FORKED_FROM.to_owned(), repo }))
    }
}

async fn named_by(local: &Repository, server: &Server, remote: &str) -> Result<Option<RepoName>> {
    let addresses = local.addresses_of(remote).await?;
    let mut hosted = addresses.iter().filter_map(|address| Hosted::of_remote(address));
    Ok(hosted.find(|hosted| server.serves(&hosted.host)).map(|hosted| hosted.repo))
}
