//! Keeps the git trees that a run's log names, which no commit holds, from being collected.

use std::collections::BTreeSet;

use crate::config::Project;
use crate::engine::RunLog;
use crate::error::Result;
use crate::journal::{Record, RunId, Seq};
use crate::workspace::Repository;

/// The ids of git objects in some events.
#[derive(Default)]
pub struct Pins(BTreeSet<String>);

/// Once for each leader is enough, since git spares new objects for two weeks.
pub async fn pin_checkpoints(project: &Project, run: &RunId, log: &RunLog) -> Result<()> {
    let (mut pins, mut after) = (Pins::default(), Seq::default());
    let (end, has_worktrees) =
        log.journal.view(|view| (view.last_seq(), view.checkpoints().tips().next().is_some()));
    while has_worktrees && after < end {
        let page = log.journal.page(after).await?;
        after = page.last().map_or(end, |record| record.seq);
        page.iter().for_each(|record| pins.take(record));
    }
    pins.save(project, run).await
}

impl Pins {
    pub fn take(&mut self, record: &Record) {
        self.0.extend(record.event.object_ids());
    }

    pub async fn save(&self, project: &Project, run: &RunId) -> Result<()> {
        let ids: Vec<_> = self.0.iter().map(String::as_str).collect();
        match Repository::of(project) {
            Ok(repo) if !ids.is_empty() => repo.pin(run, &ids).await,
            _ => Ok(()),
        }
    }
}
