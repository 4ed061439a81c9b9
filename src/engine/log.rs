//! A run's log, held open by this process.

use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use super::RunDir;
use super::answers::Bells;
use crate::error::Result;
use crate::journal::{Journal, Notified, RunStopped, Status, StepKey, Stop};

/// What the leader shares with the requests that it serves.
pub struct RunLog {
    pub journal: Journal,
    /// Makes checking that a gate is open and answering it one act.
    pub(super) answering: Mutex<()>,
    pub(super) bells: Bells,
    /// Cancelled once the person at the terminal has left or cannot be heard, so that nobody is
    /// waited for.
    pub left_alone: CancellationToken,
}

impl RunLog {
    pub(super) fn new(journal: Journal) -> Self {
        let (bells, left_alone) = Default::default();
        Self { journal, answering: Mutex::new(()), bells, left_alone }
    }

    /// `heard` is how often a bell had rung when the flow last moved.
    pub(super) async fn stop(&self, stop: Stop, heard: u64) -> Result<()> {
        let _no_answers_meanwhile = self.answering.lock().await;
        let missed_news = self.bells.rung() != heard;
        self.journal
            .append(StepKey::default(), None, RunStopped { stop, missed_news })
            .await
            .map(drop)
    }

    pub(super) async fn record_notices(&self, notices: Vec<Notified>) -> Result<()> {
        for notice in notices {
            self.journal.append(StepKey::default(), None, notice).await?;
        }
        Ok(())
    }

    /// The run's status once this process lets go of it, also saved for lists of runs.
    pub(super) fn summarise(&self, dir: &RunDir) -> Status {
        let (last, status) = self.journal.view(|view| (view.last_seq(), view.status(false)));
        dir.save_summary(last, &status);
        status
    }
}
