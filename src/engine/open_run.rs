//! Starting a run, or taking one over from its last leader.

use std::sync::Arc;

use super::memo::Memo;
use super::{RunDir, RunHandle, RunLog, Runs};
use crate::error::{Error, Result};
use crate::journal::{
    Event, Journal, RunResumed, RunStarted, RunState, RunView, Secrets, Status, StepKey, Store,
    ToolIntent,
};
use crate::workspace::{self, Held};

/// A run that this process is about to lead.
pub struct OpenRun {
    pub dir: RunDir,
    pub log: Arc<RunLog>,
    /// With the settings and deadline that are in force now.
    pub started: RunStarted,
    pub(super) memo: Memo,
    pub(super) present: Held,
}

impl OpenRun {
    pub async fn create(runs: &Runs, started: RunStarted, secrets: Secrets) -> Result<Self> {
        Self::create_with(runs, started, secrets, RunHandle::lock_new).await
    }

    /// `lock` gives the run's store, for this process alone.
    pub async fn create_with(
        runs: &Runs,
        started: RunStarted,
        secrets: Secrets,
        lock: impl AsyncFnOnce(&RunDir) -> Result<Arc<dyn Store>>,
    ) -> Result<Self> {
        let dir = runs.create(started.run.clone()).await?;
        let present = dir.presence().share()?;
        let store = lock(&dir).await?;
        let journal = Journal::open(store, drop).await?;
        journal.keep_out(secrets);
        journal.append(StepKey::default(), None, started.clone()).await?;
        dir.publish().await?;
        Ok(Self {
            dir,
            log: Arc::new(RunLog::new(journal)),
            started,
            memo: Memo::default(),
            present,
        })
    }

    /// Replays the log. Nothing is changed before [`OpenRun::resume`].
    pub async fn load(dir: RunDir) -> Result<Self> {
        Self::load_with(dir, RunHandle::lock).await
    }

    pub async fn load_with(
        dir: RunDir,
        lock: impl AsyncFnOnce(&RunDir) -> Result<Arc<dyn Store>>,
    ) -> Result<Self> {
        dir.make_folder()?;
        let present = dir.presence().share()?;
        let store = lock(&dir).await?;
        let (mut memo, mut started) = (Memo::default(), None::<RunStarted>);
        let journal = Journal::open(store, |record| {
            RunStarted::follow(&mut started, &record.event);
            // A fork's files are as they were before a command that had only begun, so it is run.
            let fork = started.as_ref().and_then(|started| started.fork.as_ref());
            let is_undone = fork.is_some_and(|fork| record.seq <= fork.at)
                && matches!(&record.event, Event::ToolStarted(it) if it.intent == ToolIntent::Opaque);
            if !is_undone {
                memo.keep(record);
            }
        })
.await?;
        let started = started.ok_or_else(|| {
            Error::failed(format!("the log of run {} is empty", dir.id)).hint("start a new run")
        })?;
        Ok(Self { dir, log: Arc::new(RunLog::new(journal)), started, memo, present })
    }

    pub fn state(&self) -> RunState {
        self.log.journal.view(RunView::state)
    }

    /// Lets go of the log without leading.
    pub fn close(self) -> Status {
        self.log.summarise(&self.dir)
    }

    /// Takes over from the last leader: ends what it left running, and records any new settings.
    pub async fn resume(&mut self, renewed: RunStarted, secrets: Secrets) -> Result<()> {
        workspace::end_processes_of(&self.dir.id).await;
        self.dir.drop_summary()?;
        self.dir.claim().await?;
        self.log.journal.keep_out(secrets);
        let resumed = RunResumed {
            settings: (renewed.settings != self.started.settings).then(|| renewed.settings.clone()),
            deadline: renewed.deadline,
            headless: renewed.headless,
            by: renewed.by.clone(),
        };
        self.log.journal.append(StepKey::default(), None, resumed).await?;
        self.started = renewed;
        Ok(())
    }
}
