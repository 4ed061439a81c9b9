//! Work that was already paid for on the stories of a new delivery.

use std::collections::HashSet;

use serde::Deserialize;

use super::DeliverJob;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::Result;
use crate::flows::Job;
use crate::journal::{ItemState, ItemStatus, RunId, RunState};
use crate::workspace::{Integration, Repository};

/// How far back to look.
const RECENT_RUNS: usize = 10;

pub struct Earlier {
    pub story: String,
    pub standing: Standing,
}

pub enum Standing {
    /// Delivered in another clone, and pushed to this remote-tracking branch.
    Pushed(String),
    /// Delivered for another base, and waiting on this integration branch.
    ForAnotherBase(String),
    /// The run stopped in the middle of it.
    Unfinished(RunId),
    /// The run gave up on it, and has kept its worktree.
    Failed(RunId),
    /// The run is at work on it now.
    UnderWay(RunId),
}

impl Earlier {
    /// Of each story, only the latest attempt counts.
    pub async fn find(project: &Project, job: &DeliverJob) -> Result<Vec<Self>> {
        let mut wanted: HashSet<_> = job.stories.iter().map(|story| story.key.as_str()).collect();
        let mut found = Vec::new();
        let integration = Integration::new(Repository::of(project)?, &job.base);
        for (branch, delivered) in integration.unlanded_on_remotes().await? {
            let stories = delivered.into_iter().filter_map(|commit| commit.item);
            for story in stories.filter(|story| wanted.remove(story.as_str())) {
                found.push(Self { story, standing: Standing::Pushed(branch.clone()) });
            }
        }
        let others = Integration::all(&integration.repo).await?;
        for other in others.iter().filter(|other| other.base != job.base) {
            // Its base may have been deleted.
            let delivered = other.unlanded().await.unwrap_or_default();
            let stories = delivered.into_iter().filter_map(|commit| commit.item);
            for story in stories.filter(|story| wanted.remove(story.as_str())) {
                let standing = Standing::ForAnotherBase(other.branch.clone());
                found.push(Self { story, standing });
            }
        }
        for dir in Runs::of(project)?.all().await?.iter().take(RECENT_RUNS) {
            if wanted.is_empty() {
                break;
            }
            let Some(status) = dir.status().await.ok().filter(|it| it.fork.is_none()) else {
                continue;
            };
            let begun = status.items.iter().filter(|item| item.started_at.is_some());
            if !begun.clone().any(|item| wanted.contains(item.key.as_str()))
                || !delivers_from(dir, project, job).await
            {
                continue;
            }
            for item in begun.filter(|item| wanted.remove(item.key.as_str())) {
                let standing = Standing::of(item, status.stop.state, status.run.clone());
                found.extend(
                    standing.map(|standing| Self { story: item.key.to_string(), standing }),
                );
            }
        }
        Ok(found)
    }
}

/// An audit's items, and the stories of another project in the repository, may have the same keys.
async fn delivers_from(run: &RunDir, project: &Project, job: &DeliverJob) -> bool {
    let Ok(started) = run.started().await else { return false };
    let Ok(Job::Deliver(its)) = Job::deserialize(&started.job) else { return false };
    let prefix = |project: &Project| Repository::of(project).ok().map(|repo| repo.prefix);
    // A run from another clone names a folder that is not here.
    let its_prefix = Project::discover(&started.root).ok().as_ref().and_then(prefix);
    its.layout.places.implementation == job.layout.places.implementation
        && (its_prefix.is_none() || its_prefix == prefix(project))
}

impl Standing {
    fn of(item: &ItemStatus, state: RunState, run: RunId) -> Option<Self> {
        match item.state {
            _ if state.is_final() => None,
            ItemState::Running | ItemState::Waiting if state == RunState::Running => {
                Some(Self::UnderWay(run))
            }
            _ if item.usage.turns == 0 => None,
            // A run that has failed shows what it cut off as queued.
            ItemState::Running | ItemState::Waiting | ItemState::Queued => {
                Some(Self::Unfinished(run))
            }
            ItemState::Failed => Some(Self::Failed(run)),
            _ => None,
        }
    }
}
