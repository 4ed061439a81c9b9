//! Whole runs: reading all of one, making one from events that exist already, and removing one.

use std::fs::File;

use super::{RunDir, RunHandle, Runs};
use crate::error::{Error, IoContext, Result};
use crate::journal::{Record, RunId, RunView, Seq, write_all};
use crate::workspace::Held;

/// Present in a run that was forked or imported, until it has its worktrees here.
const NEWCOMER: &str = "newcomer";

impl Runs {
    /// Makes a run of `records`, whole or not at all. It counts as led until the hold is dropped.
    pub async fn adopt(&self, id: RunId, records: &[Record]) -> Result<(RunDir, Held)> {
        let dir = self.create(id)?;
        let fill = async {
            let present = dir.presence().share()?;
            write_all(&*RunHandle::lock(&dir).await?, records).await?;
            File::create(dir.path.join(NEWCOMER)).cannot("write in", &dir.path)?;
            // Of two that arrive at once under one id, the second must see the first.
            let _one_at_a_time = self.arrivals().take().await?;
            self.check_free(&dir.id)?;
            dir.publish().map(|()| present)
        };
        let filled = fill.await.inspect_err(|_| drop(std::fs::remove_dir_all(&dir.path)));
        Ok((dir, filled?))
    }

    fn check_free(&self, id: &RunId) -> Result<()> {
        if self.all()?.iter().all(|run| run.id != *id) {
            return Ok(());
        }
        Err(Error::input(format!("this project has a run {id} already"))
            .hint(format!("to replace it, remove it first with `gangline gc {id}`")))
    }
}

impl RunDir {
    /// Shows `take` each event up to `last`, in order. Those before a damaged one are all shown.
    pub async fn each_record(&self, last: Option<Seq>, mut take: impl FnMut(Record)) -> Result<()> {
        let (mut handle, mut after) = (RunHandle::open(self).await?, Seq::default());
        let last = last.unwrap_or(Seq(u64::MAX));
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

    pub fn lacks(&self, wanted: Seq, last: Seq) -> Error {
        Error::input(format!("run {} has no event {wanted}: its last is {last}", self.id))
            .hint(format!("`gangline log {}` shows each event's number", self.id))
    }

    /// Whether it was forked or imported, and nobody has led it here yet.
    pub fn is_newcomer(&self) -> bool {
        self.path.join(NEWCOMER).exists()
    }

    /// From now on it is a run like any other.
    pub fn naturalise(&self) -> Result<()> {
        let marker = self.path.join(NEWCOMER);
        std::fs::remove_file(&marker).cannot("remove", &marker)
    }
}
