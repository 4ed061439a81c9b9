//! `land --pr`: offers the integration branch as one pull request, and keeps that up to date.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::escape;
use crate::github::{
    Client, Marker, NewPull, Number, Origin, PullEdit, PullRequest, RepoName, State,
};
use crate::workspace::{Delivered, Integration, Oid, Repository};

const TITLE_CHARS: usize = 120;
const COMMITS_LISTED: usize = 200;
const SUBJECT_CHARS: usize = 120;

pub struct Proposal<'a> {
    pub integration: &'a Integration,
    /// Where the branch is pushed.
    pub origin: &'a Origin,
    /// Where the pull request is opened: that repository, or the one that it was forked from.
    pub target: &'a RepoName,
    pub is_draft: bool,
}

pub struct Proposed {
    /// Those that the target does not have yet. With none, nothing was pushed.
    pub commits: Vec<Delivered>,
    pub pull: Option<Pull>,
    /// Commits of the local base that the push has published along with the work.
    pub unpushed: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Pull {
    pub number: Number,
    pub url: String,
    pub created: bool,
}

impl Proposal<'_> {
    /// Safe to repeat after any interruption.
    pub async fn make(&self, github: &Client, mut commits: Vec<Delivered>) -> Result<Proposed> {
        let Integration { repo, base, branch } = self.integration;
        let (tip, head) =
            (self.integration.tip().await?, format!("{}:{branch}", self.origin.repo.owner()));
        let earlier = github.pulls_between(self.target, &head, base).await?;
        let remote_base = self.remote_base().await?;

        // A squash or a rebase leaves no trace of these commits in the base.
        let mut known = Vec::from_iter(remote_base.clone());
        for merged in earlier.iter().filter(|pull| pull.merged_at.is_some()) {
            known.extend(repo.resolve(&merged.head.sha).await?);
        }
        let fresh = repo.commits_beyond(&tip, &known).await?;
        commits.retain(|delivered| fresh.contains(&delivered.commit));
        if commits.is_empty() {
            return Ok(Proposed { commits, pull: None, unpushed: 0 });
        }
        let unpushed = match repo.merge_base(&self.integration.base_tip().await?, &tip).await? {
            Some(own) if remote_base.is_some() => repo.commits_beyond(&own, &known).await?.len(),
            _ => 0,
        };

        repo.push(&self.origin.remote, &tip, branch).await?;
        let (title, body) = (&title(&commits), &section(&commits));
        let new = NewPull { title, body, head: &head, base, draft: self.is_draft };
        let made = github.open_pull(self.target, &new).await?;
        self.refresh(github, &made.it, &commits).await?;
        let pull = Pull { number: made.it.number, url: made.it.html_url, created: made.is_new };
        Ok(Proposed { commits, pull: Some(pull), unpushed })
    }

    /// `None` from a fork, whose copy of the base says nothing about the target's.
    async fn remote_base(&self) -> Result<Option<Oid>> {
        if self.origin.repo != *self.target {
            return Ok(None);
        }
        let Integration { repo, base, .. } = self.integration;
        fetch_base(repo, &self.origin.remote, base).await.map(Some)
    }

    /// What people wrote stays: a title of their own, and all text outside the list.
    async fn refresh(
        &self,
        github: &Client,
        pull: &PullRequest,
        commits: &[Delivered],
    ) -> Result<()> {
        let is_ours = (1..=commits.len()).any(|count| title(&commits[..count]) == pull.title);
        let title = &if is_ours { title(commits) } else { pull.title.clone() };
        let old = pull.body.as_deref().unwrap_or_default();
        let body = &with_section(old, &section(commits));
        if pull.state == State::Open && (*title != pull.title || body != old) {
            github.edit_pull(self.target, pull.number, &PullEdit { title, body }).await?;
        }
        Ok(())
    }
}

/// The tip of the branch that a pull request is to be merged into.
pub(super) async fn fetch_base(repo: &Repository, remote: &str, base: &str) -> Result<Oid> {
    repo.fetch(remote, &format!("refs/heads/{base}")).await?.ok_or_else(|| {
        Error::input(format!("{remote} has no branch {base} to merge a pull request into"))
            .hint(format!("push it first: `git push {remote} {base}`"))
    })
}

fn title(commits: &[Delivered]) -> String {
    let first = commits.first().map_or("", |first| first.subject.trim());
    let first = console::truncate_str(first, TITLE_CHARS, "…");
    match commits.len() {
        1 => first.into_owned(),
        count => format!("{first}, and {} more", count - 1),
    }
}

fn markers() -> [Marker; 2] {
    ["delivered", "delivered-end"].map(Marker::new)
}

fn section(commits: &[Delivered]) -> String {
    let row = |Delivered { commit, subject, .. }: &Delivered| {
        let subject = escape::line(&console::truncate_str(subject, SUBJECT_CHARS, "…"));
        format!("- {} {subject}\n", commit.short())
    };
    let mut rows: String = commits.iter().take(COMMITS_LISTED).map(row).collect();
    if commits.len() > COMMITS_LISTED {
        rows += &format!("- and {} more\n", commits.len() - COMMITS_LISTED);
    }
    let [start, end] = markers();
    format!(
        "{}\nWritten by models, and delivered by gangline:\n\n{rows}\n{}",
        start.as_str(),
        end.as_str()
    )
}

fn with_section(body: &str, section: &str) -> String {
    let [start, end] = markers();
    let around = body
        .rsplit_once(start.as_str())
        .and_then(|(before, rest)| Some((before, rest.split_once(end.as_str())?.1)));
    match around {
        Some((before, after)) => format!("{before}{section}{after}"),
        None => format!("{body}\n\n{section}").trim_start().to_owned(),
    }
}
