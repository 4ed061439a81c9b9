//! The run that closes the issues that pushes opened.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};

use super::items::{self, Ending, Handled, ending};
use super::survey::{Found, Survey};
use super::{Action, PUSH};
use crate::config::Project;
use crate::engine::{Ctx, Flow, Runs};
use crate::error::{Error, Result};
use crate::flows::Runner;
use crate::formats::escape;
use crate::github::{Called, IssueEdit, Marker, Number, Standing};
use crate::journal::{ItemOutcome, ItemState, RunId, digest};
use crate::tracker::StoryKey;
use crate::tracker::github::{Address, Remote, Stamp};

pub const ROLLBACK: &str = "github-rollback";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RollbackJob {
    pub address: Address,
    pub issues: Vec<Opened>,
}

/// An issue that a push opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Opened {
    pub key: StoryKey,
    pub issue: Number,
    pub url: String,
    pub title: String,
    pub push: RunId,
}

impl Opened {
    /// Those that are still open.
    pub async fn on(remote: &Remote) -> Result<Vec<Self>> {
        let opened = |Found { issue, stamp }: &Found| {
            let Stamp { key, push, .. } =
                stamp.clone().filter(|_| issue.standing() == Standing::Open)?;
            let (url, title) = (issue.html_url.clone(), issue.title.clone());
            Some(Self { key, issue: issue.number, url, title, push: push? })
        };
        Ok(Survey::take(remote, &[]).await?.all().filter_map(opened).collect())
    }

    /// Those that this clone's logs tell of, whatever has become of them.
    pub async fn in_logs(project: &Project) -> Result<Vec<Self>> {
        let mut all = BTreeMap::new();
        for run in Runs::of(project)?.all().await? {
            let Some(status) = run.status().await.ok().filter(|it| it.workflow == PUSH) else {
                continue;
            };
            for item in status.items {
                if let Ok(Handled { issue, url, action: Some(Action::Create | Action::Reopen) }) =
                    serde_json::from_value(item.outcome.outputs.into())
                {
                    let (key, title) =
                        (StoryKey::new(item.key.as_str()), item.title.unwrap_or_default());
                    let opened = Self { key, issue, url: url.clone(), title, push: run.id.clone() };
                    all.entry((issue, url)).or_insert(opened);
                }
            }
        }
        Ok(all.into_values().collect())
    }

    /// Those of the one push whose run's id starts with `typed`.
    pub fn by_push(mut all: Vec<Self>, typed: &str) -> Result<Vec<Self>> {
        let pushes: BTreeSet<_> = all.iter().map(|it| it.push.as_str()).collect();
        let problem = match pushes.iter().filter(|push| push.starts_with(typed)).count() {
            0 => format!("no open issue is from a push whose run's id starts with `{typed}`"),
            1 => {
                all.retain(|it| it.push.as_str().starts_with(typed));
                return Ok(all);
            }
            several => format!("{several} pushes have a run whose id starts with `{typed}`"),
        };
        Err(Error::input(problem).suggest("", pushes))
    }

    /// The comment comes first, so that an issue that is still open is all that a repeat looks for.
    async fn close(&self, remote: &Remote) -> Called<Ending> {
        let (client, repo) = (&remote.client, remote.repo());
        let Some(issue) = client.issue(repo, self.issue).await? else {
            return Ok((ItemState::Skipped, ItemOutcome::because("its issue is gone")));
        };
        let (stamp, text) = Stamp::split(issue.text());
        let Some(stamp) = stamp.filter(|stamp| stamp.push.as_ref() == Some(&self.push)) else {
            return Ok(ending(ItemState::Skipped, "no longer that push's:", &issue, None));
        };
        match issue.standing() {
            Standing::Open => {}
            _ if stamp.rolled_back => return Ok(ending(ItemState::Done, "closed", &issue, None)),
            _ => return Ok(ending(ItemState::Skipped, "someone else has closed", &issue, None)),
        }
        // The id is from the issue's text, and its hash cannot end the marker early.
        let marker = Marker::new(format!("rollback-{}", &digest(self.push.as_str())[..12]));
        let comment = format!(
            "Closed as not planned by `gangline sprint github rollback`, which undoes the push (run \
             {}) that opened this issue. Pushing the story again reopens it.",
            escape::code(self.push.as_str())
        );
        client.comment(repo, self.issue, &marker, &comment).await?;
        let body = Some(Stamp { rolled_back: true, ..stamp }.above(&text));
        let edit = IssueEdit { body, standing: Some(Standing::NotPlanned), ..IssueEdit::default() };
        let issue = client.edit_issue(repo, &issue, &edit).await?;
        Ok(match issue.standing() {
            Standing::Open => ending(ItemState::Failed, "GitHub did not close", &issue, None),
            _ => ending(ItemState::Done, "closed", &issue, None),
        })
    }
}

impl RollbackJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let mut seen = HashSet::new();
        let label = |Opened { key, issue, title, .. }: &Opened| match seen.insert(key.clone()) {
            true => items::label(key.as_str(), title),
            false => items::label(&format!("{key}#{issue}"), title),
        };
        let all: Vec<_> = self.issues.iter().map(label).collect();
        ctx.queue(all.clone()).await?;
        let _turn = items::take_turn(ctx, &self.address).await?;
        let remote = Remote::open(self.address.clone(), &runner.settings.github).await?;
        for (opened, item) in self.issues.iter().zip(&all) {
            items::handle(ctx, &item.key, opened.close(&remote)).await?;
        }
        items::conclude(ctx, &all, |closed, kept| {
            let (repo, closed, kept) = (&self.address.repo, closed.len(), kept.len());
            format!("Issues in {repo}: {closed} closed as not planned, {kept} left as they are.")
        })
        .await
    }
}
