//! Finds the pull request, and the settings and agents that it is reviewed with.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::PullRequestJob;
use super::scope::{Focus, files_in};
use crate::config::{Layers, Override, Project};
use crate::error::{Error, IoContext, Result};
use crate::flows::review::lenses::ACCEPTANCE;
use crate::flows::review::{Presentation, Spec, agent_of, chosen_lenses};
use crate::flows::workflow::check;
use crate::flows::{Job, Library, Plan};
use crate::github::{Client, Origin, PullRef, PullRequest, RepoName, Server, State};
use crate::paths::RelPath;
use crate::workspace::{Files, Oid, Repository, write_atomically};

/// What the command line asks for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wishes {
    /// Paths and globs. With any, the size is not asked about.
    pub focus: Vec<String>,
    pub run_checks: bool,
    pub may_post: bool,
    pub spec: Option<Spec>,
    pub presentation: Presentation,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Commits {
    /// The base branch's tip, or where it was when the pull request was closed.
    pub base: Oid,
    pub merge_base: Oid,
    pub head: Oid,
}

/// The settings and agents of a review.
pub struct Terms {
    pub layers: Layers,
    library: Library,
    /// Holds the base's files that `library` reads.
    _folder: tempfile::TempDir,
}

impl PullRequestJob {
    /// Nothing is fetched for a dry run, which so has only the user's own settings.
    pub async fn find(
        project: &Project,
        overrides: &[Override],
        typed: &PullRef,
        wishes: Wishes,
        is_dry: bool,
    ) -> Result<(Self, Terms)> {
        let focus = Focus::new(&wishes.focus)?;
        let server = Server::from_env()?;
        let (repo, remote) = repository_of(project, &server, typed).await?;
        // The checkout may be the pull request's own, so its `.gangline` is not read.
        let folder = tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())?;
        let base_copy = Project { root: folder.path().to_owned(), git: None, ..project.clone() };
        let github = Layers::load(&base_copy, overrides)?.settings()?.github;
        let pull = Client::new(&server, &github).await?.pull(&repo, typed.number).await?;

        let mut commits = None;
        if let Some(remote) = remote.as_ref().filter(|_| !is_dry) {
            let local = Repository::of(project)?;
            local.check_git().await?;
            let fetched = commits.insert(fetch(&local, remote, &pull).await?);
            focus.check(&files_in(&fetched.patch(&local).await?))?;
            copy_settings(&local.files_at(&fetched.base).await?.tracked_only(), folder.path())?;
        }
        // Another repository's settings could name any command, and so are never used.
        let source = if remote.is_some() { &base_copy } else { project };
        let layers = Layers::load(source, overrides).map_err(|mut error| {
            if let Some(at) = &mut error.location
                && let Ok(file) = Path::new(&at.file).strip_prefix(folder.path())
            {
                at.file = format!("{}:{}", pull.base.tip.branch, file.display());
            }
            error
        })?;
        let terms = Terms { layers, library: Library::of(source)?, _folder: folder };
        let (host, is_foreign) = (server.host().to_owned(), remote.is_none());
        Ok((Self { host, repo, pull, is_foreign, commits, wishes }, terms))
    }

    pub fn into_plan(self, Terms { layers, library, .. }: &Terms) -> Result<Plan> {
        let chosen = chosen_lenses(&layers.settings()?, library)?;
        if self.wishes.spec.is_none() && chosen == [ACCEPTANCE.into()] {
            return Err(
                Error::input("the acceptance lens needs a spec").hint("give one with --spec FILE")
            );
        }
        // Unless they are named, the lenses depend on a diff that may not be here yet.
        let named: Vec<_> = chosen.iter().map(agent_of).collect();
        let agents: Vec<_> = match named.is_empty() {
            true => library.reviewers().collect(),
            false => named.iter().map(String::as_str).collect(),
        };
        let definitions = check(library, &[], &agents)?.definitions;
        Ok(Plan { job: Job::PullRequest(Box::new(self)), definitions })
    }
}

impl Commits {
    pub async fn patch(&self, repo: &Repository) -> Result<String> {
        repo.unattributed_diff(&self.merge_base, &self.head).await
    }
}

/// With the remote that is that repository, if this checkout has one.
async fn repository_of(
    project: &Project,
    server: &Server,
    typed: &PullRef,
) -> Result<(RepoName, Option<String>)> {
    let Some(place) = &typed.place else {
        let local = Repository::of(project)?;
        let Origin { remote, repo } = Origin::of(&local, server, None).await?;
        if let Some(upstream) = Origin::upstream(&local, server).await?.filter(|it| it.repo != repo)
        {
            let (number, other) = (typed.number, upstream.repo);
            return Err(Error::input(format!("#{number} could be in {repo} or in {other}"))
                .hint("give the pull request's URL"));
        }
        return Ok((repo, Some(remote)));
    };
    if !server.serves(&place.host) {
        let (host, own) = (&place.host, server.host());
        return Err(Error::input(format!(
            "that pull request is on {host}, and the API is {own}'s"
        ))
        .hint("set GITHUB_API_URL and GITHUB_TOKEN for that host"));
    }
    let mut own = Vec::new();
    if let Ok(local) = Repository::of(project) {
        own.extend(Origin::of(&local, server, None).await.ok());
        own.extend(Origin::upstream(&local, server).await?);
    }
    let remote = own.into_iter().find(|own| own.repo == place.repo).map(|own| own.remote);
    Ok((place.repo.clone(), remote))
}

/// `source` is a remote or a URL.
pub(super) async fn fetch(local: &Repository, source: &str, pull: &PullRequest) -> Result<Commits> {
    let (number, base) = (pull.number, &pull.base.tip);
    let missing = |what: &str| {
        Error::failed(format!("{source} does not have the {what} of pull request #{number}"))
            .hint("if it has just been pushed to, try again")
    };
    local.fetch(source, &format!("refs/pull/{number}/head")).await?;
    let head = local.resolve(&pull.head.sha).await?.ok_or_else(|| missing("head"))?;
    let branch = local.fetch(source, &format!("refs/heads/{}", base.branch)).await?;
    // Once it is merged, the branch's tip holds the pull request itself.
    let base = match (pull.state, local.resolve(&base.sha).await?) {
        (State::Open, _) => branch,
        (State::Closed, None) => local.fetch(source, &base.sha).await?,
        (State::Closed, then) => then,
    };
    let base = base.ok_or_else(|| missing("base"))?;
    let merge_base = local.merge_base(&base, &head).await?.ok_or_else(|| {
        Error::input(format!("pull request #{number} shares no history with its base"))
            .hint("ask its author to rebase it")
    })?;
    Ok(Commits { base, merge_base, head })
}

fn copy_settings(base: &dyn Files, to: &Path) -> Result<()> {
    let agents = base.list(&RelPath::new(".gangline/agents")?)?.into_iter().map(|it| it.path);
    for path in agents.chain([RelPath::new(".gangline/config.toml")?]) {
        if let Some(bytes) = base.read(&path)? {
            write_atomically(&path.under(to), &bytes)?;
        }
    }
    Ok(())
}
