//! An entry of the queue as a GitHub issue. The caller gets the approval.

use super::{Improvement, Queue};
use crate::error::Result;
use crate::formats::escape;
use crate::github::{Client, Issue, Made, NewIssue, RepoName};

const STEP_CHARS: usize = 160;

pub struct Draft {
    pub title: String,
    pub body: String,
    fingerprint: String,
}

impl Draft {
    pub fn of(entry: &Improvement) -> Self {
        let Improvement { fingerprint, spot, count, runs, examples, .. } = entry;
        let (severity, version) = (spot.severity, env!("CARGO_PKG_VERSION"));
        let place = format!("{} at {}", spot.workflow, spot.step);
        let facts = [
            format!("- Severity: {severity}"),
            format!("- Workflow: {}", escape::code(&spot.workflow)),
            format!("- Step: {}", escape::code(&spot.step)),
            format!("- Times seen: {count}"),
            format!("- Runs affected: {}", runs.len()),
            format!("- Fingerprint: {}", escape::code(fingerprint)),
        ];
        let body = format!(
            "The health check of gangline {version} found this in the logs of its runs.\n\n{}\n\n\
             The latest examples:\n\n{}\n",
            facts.join("\n"),
            escape::block(&examples.join("\n")),
        );
        let place = console::truncate_str(&place, STEP_CHARS, "…");
        let title = format!("Workflow {severity} in {place} ({fingerprint})");
        Self { title, body, fingerprint: fingerprint.clone() }
    }

    /// The issue, open or closed, that anyone has filed with this fingerprint.
    pub async fn look_up(
        &self,
        queue: &Queue,
        github: &Client,
        repo: &RepoName,
    ) -> Result<Option<Issue>> {
        let Some(issue) = github.find_issue(repo, &self.fingerprint).await? else {
            return Ok(None);
        };
        self.note(queue, &issue).await.map(|()| Some(issue))
    }

    /// Looks for the fingerprint once more, since approval takes time.
    pub async fn file(
        &self,
        queue: &Queue,
        github: &Client,
        repo: &RepoName,
    ) -> Result<Made<Issue>> {
        let _one_at_a_time = queue.lock("filing").await?;
        let new = NewIssue { title: &self.title, body: &self.body, labels: &[] };
        let made = github.open_issue(repo, &self.fingerprint, &new).await?;
        self.note(queue, &made.it).await.map(|()| made)
    }

    async fn note(&self, queue: &Queue, issue: &Issue) -> Result<()> {
        let url = Some(issue.html_url.clone());
        queue.amend(&self.fingerprint, |entry| entry.issue = url).await.map(drop)
    }
}
