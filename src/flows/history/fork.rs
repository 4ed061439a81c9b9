//! `fork`: a new run with the first events of another, and its files as they were then.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::points;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::{Error, Result};
use crate::flows::workflow::late_base_in;
use crate::flows::{Job, Runner};
use crate::journal::{Checkpointed, FileChange, Fork, Payload, Record, RunStarted, RunView, Seq};
use crate::workspace::{Held, Integration, Oid, Repository};

/// A fork that has been checked. Making one writes nothing.
pub struct ForkPlan {
    pub fork: Fork,
    /// The original's, with the settings and deadline that were in force at that event.
    pub started: RunStarted,
    /// The original at that event.
    pub view: RunView,
    /// Where the integration branch was. Absent if the original never looked.
    pub tip: Option<Oid>,
    records: Vec<Record>,
}

impl ForkPlan {
    pub async fn make(project: &Project, source: &RunDir, at: Seq) -> Result<Self> {
        let mut records = Vec::new();
        let read = source.each_record(None, |record| records.push(record)).await;
        let last = Seq(records.len() as u64);
        if last < at {
            return Err(read.err().unwrap_or_else(|| source.lacks(at, last)));
        }
        let (mut view, mut started) = (RunView::default(), None);
        for record in &records[..at.0 as usize] {
            view.apply(record);
            RunStarted::follow(&mut started, &record.event);
        }
        let started =
            started.ok_or_else(|| Error::failed("the log does not start with its run"))?;
        let job = Job::deserialize(&started.job);
        if matches!(job, Ok(Job::Push(_) | Job::Rollback(_))) {
            let message = format!("a fork of run {} would change GitHub's issues again", source.id);
            return Err(Error::input(message).hint("resume the run, or start a new one"));
        }
        let repo = Repository::of(project).ok();
        points::check(repo.as_ref(), &source.id, &records, at).await?;

        let base = Job::base_in(&started.job).or_else(|| records.iter().find_map(late_base_in));
        let later = records.split_off(at.0 as usize);
        let mut later_starts = starts_in(&later);
        later_starts.extend(started.fork.iter().flat_map(|parent| parent.later_starts.clone()));
        let fork = Fork { of: source.id.clone(), at, base, later_starts };
        // That job reads a commit of the user's uncommitted work, which is no place for a branch.
        let reads_checkout = matches!(job, Ok(Job::Revalidate(job)) if job.branch.is_none());
        let tip = match &repo {
            Some(_) if reads_checkout => view.checkpoints().last_delivered().map(Oid::recorded),
            Some(repo) => tip_at(repo, &view, &later).await?,
            None => None,
        };
        Ok(Self { fork, started, view, tip, records })
    }

    /// Makes the branch and the log of the run that `runner` is for. [`super::settle_in`] follows.
    pub async fn carry_out(mut self, runner: &Runner) -> Result<(RunDir, Held)> {
        let run = &runner.shell.run;
        if let Some(base) = &self.fork.base {
            let integration = runner.integration(base)?;
            let tip = match self.tip {
                Some(tip) => tip,
                None => Integration::new(integration.repo.clone(), base).caught_up().await?,
            };
            integration.advance(&integration.lock().await?, &tip, &tip).await?;
        }
        self.fork.hand_down(&mut self.records, run);
        Runs::of(&runner.project)?.adopt(run.clone(), &self.records).await
    }
}

fn starts_in(records: &[Record]) -> BTreeMap<String, String> {
    let start = |record: &Record| {
        let taken = Checkpointed::of(&record.event).filter(|taken| taken.is_new)?;
        let Some(FileChange::Tree(tree)) = &taken.files else { return None };
        (Some(tree) != taken.base.as_ref()).then(|| (taken.worktree.clone(), tree.clone()))
    };
    records.iter().rev().filter_map(start).collect()
}

/// Before its first worktree a run has changed nothing, so the branch was where that one starts.
async fn tip_at(repo: &Repository, view: &RunView, later: &[Record]) -> Result<Option<Oid>> {
    let mut tips = view.checkpoints().tips().map(Oid::recorded);
    let Some(mut newest) = tips.next() else {
        let first =
            later.iter().find_map(|record| Checkpointed::of(&record.event)?.base.as_deref());
        return match first {
            Some(base) => repo.resolve(base).await,
            None => Ok(None),
        };
    };
    for tip in tips {
        if !repo.contains(&newest, &tip).await? {
            newest = tip;
        }
    }
    Ok(Some(newest))
}
