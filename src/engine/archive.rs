//! Whole runs: reading all of one, making one from events that exist already, and removing one.

use std::fs::File;

use super::{RunDir, RunHandle, Runs};
use crate::error::{Error, IoContext, Result};
use crate::journal::RunStarted;
use crate::journal::{Record, RunId, RunView, Seq, write_all};
use crate::workspace::Held;

/// Present in a run that was forked or imported, until it has its worktrees here.
const NEWCOMER: &str = "newcomer";

impl Runs {
    /// Makes a run of `records`, whole or not at all. It counts as led until the hold is dropped.
    pub async fn adopt(&self, id: RunId, records: &[Record]) -> Result<(RunDir, Held)> {
        self.check_free(&id).await?;
        let dir = self.create(id).await?;
        let fill = async {
            let present = dir.presence().share()?;
            let store = RunHandle::lock_new(&dir).await?;
            write_all(&*store, records).await?;
            if let Some(run) = dir.shared() {
                return run.publish(None).await.map(|()| present);
            }
            drop(store);
            File::create(dir.path.join(NEWCOMER)).cannot("write in", &dir.path)?;
            // Of two that arrive at once under one id, the second must see the first.
            let _one_at_a_time = self.arrivals().take().await?;
            self.check_free(&dir.id).await?;
            dir.publish().await.map(|()| present)
        };
        let filled = fill.await.inspect_err(|_| drop(std::fs::remove_dir_all(&dir.path)));
        Ok((dir, filled?))
    }

    async fn check_free(&self, id: &RunId) -> Result<()> {
        if self.all().await?.iter().any(|run| run.id == *id) { Err(taken(id)) } else { Ok(()) }
    }
}

pub(super) fn taken(id: &RunId) -> Error {
    Error::input(format!("this project has a run {id} already"))
        .hint(format!("to replace it, remove it first with `gangline gc {id}`"))
}

impl RunDir {
    /// Shows `take` each event up to `last`, in order. Those before a damaged one are all shown.
    pub async fn each_record(&self, last: Option<Seq>, mut take: impl FnMut(Record)) -> Result<()> {
        let (mut handle, mut after) = (RunHandle::open(self).await?, Seq::default());
        let last = last.unwrap_or(Seq::END);
        while after < last {
            let page = handle.records(after, false).await?;
            let Some(end) = page.last() else { break };
            after = end.seq;
            page.into_iter().filter(|record| record.seq <= last).for_each(&mut take);
        }
        Ok(())
    }

    /// The run as it stood after the event `at`.
    pub async fn view_at(&self, at: Seq) -> Result<RunView> {
        let mut view = RunView::default();
        self.each_record(Some(at), |record| view.apply(&record)).await?;
        if view.last_seq() < at {
            return Err(self.lacks(at, view.last_seq()));
        }
        Ok(view)
    }

    /// As it began, whatever a resume has changed.
    pub async fn started(&self) -> Result<RunStarted> {
        let mut started = None;
        self.each_record(Some(Seq(1)), |it| RunStarted::follow(&mut started, &it.event)).await?;
        started.ok_or_else(|| self.lacks(Seq(1), Seq(0)))
    }

    pub fn lacks(&self, wanted: Seq, last: Seq) -> Error {
        Error::input(format!("run {} has no event {wanted}: its last is {last}", self.id))
            .hint(format!("`gangline log {}` shows each event's number", self.id))
    }

    /// Whether it was forked or imported, and nobody has led it yet.
    pub fn is_unclaimed(&self) -> bool {
        self.shared()
            .map_or_else(|| self.path.join(NEWCOMER).exists(), |run| run.listed.is_unclaimed)
    }

    /// For a run whose log this process holds: whether it is unclaimed, or was last led from another
    /// clone. Any worktrees that it has here are then out of date.
    pub fn is_newcomer(&self) -> bool {
        match self.shared() {
            Some(run) => run.term().is_some_and(|term| term.has_moved),
            None => self.is_unclaimed(),
        }
    }

    /// Tells other clones that their worktrees of the run are out of date.
    pub(super) async fn claim(&self) -> Result<()> {
        match self.shared() {
            Some(run) if self.is_newcomer() => run.publish(Some(&self.path)).await,
            _ => Ok(()),
        }
    }

    /// From now on it is a run like any other. One on a cluster is so once it is resumed.
    pub fn naturalise(&self) -> Result<()> {
        if self.shared().is_some() {
            return Ok(());
        }
        let marker = self.path.join(NEWCOMER);
        std::fs::remove_file(&marker).cannot("remove", &marker)
    }
}
