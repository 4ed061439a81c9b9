//! The project as the API sees it, with what has been read of its runs so far.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use futures::StreamExt;
use tokio::sync::OwnedMutexGuard;

use super::board::LastBacklog;
use super::problem::{Problem, Reply};
use super::statuses::Statuses;
use super::trace::Trace;
use crate::config::{Layers, Override, Project, Settings};
use crate::engine::{RunDir, Runs};
use crate::error::{ErrorKind, Result};
use crate::journal::{RunId, Status};
use crate::server::reader::Reader;

/// Runs whose folds are kept in memory.
const TRACES_KEPT: usize = 8;
const STATUSES_AT_ONCE: usize = 8;

type SharedTrace = Arc<tokio::sync::Mutex<Trace>>;

pub struct Site {
    pub project: Project,
    overrides: Vec<Override>,
    pub(super) runs: Runs,
    pub(super) statuses: Statuses,
    pub(super) last_backlog: LastBacklog,
    /// The last used comes first.
    traces: Mutex<VecDeque<(RunId, SharedTrace)>>,
}

/// A run whose fold has caught up with its status.
pub struct Traced {
    pub dir: RunDir,
    pub status: Arc<Status>,
    pub(super) trace: OwnedMutexGuard<Trace>,
}

impl Site {
    pub fn new(project: Project, overrides: Vec<Override>) -> Result<Self> {
        let (runs, (statuses, last_backlog, traces)) = (Runs::of(&project)?, Default::default());
        Ok(Self { project, overrides, runs, statuses, last_backlog, traces })
    }

    /// Read anew each time, since the server runs for weeks.
    pub(super) fn settings(&self) -> Result<Settings> {
        Layers::load(&self.project, &self.overrides)?.settings()
    }

    pub async fn find(&self, run: &str) -> Reply<RunDir> {
        self.runs.find(Some(run)).await.map_err(|error| match error.kind {
            ErrorKind::Input => Problem::not_found(error),
            ErrorKind::Failed => error.into(),
        })
    }

    pub async fn status(&self, run: &str) -> Reply<Arc<Status>> {
        Ok(self.statuses.in_the_end(&self.find(run).await?).await?)
    }

    /// Newest first.
    pub(super) async fn all_statuses(&self) -> Result<Vec<(RunId, Result<Arc<Status>>)>> {
        let read = |dir: RunDir| async move {
            let status = self.statuses.of(&dir).await;
            (dir.id, status)
        };
        Ok(futures::stream::iter(self.runs.all().await?)
            .map(read)
            .buffered(STATUSES_AT_ONCE)
            .collect()
            .await)
    }

    pub(super) async fn readable_statuses(&self) -> Result<Vec<Arc<Status>>> {
        Ok(self.all_statuses().await?.into_iter().filter_map(|(_, status)| status.ok()).collect())
    }

    /// Only the events that are new since the last call are read.
    pub async fn traced(&self, run: &str) -> Reply<Traced> {
        let dir = self.find(run).await?;
        let status = self.statuses.in_the_end(&dir).await?;
        let mut trace = self.trace_of(&dir.id).lock_owned().await;
        let mut reader = Reader::of(&dir);
        let mut is_behind = trace.updated_at != status.updated_at;
        while is_behind {
            let page = reader.page(trace.view.last_seq()).await?;
            is_behind = page.last().is_some_and(|last| last.at != status.updated_at);
            page.iter().for_each(|record| trace.apply(record));
        }
        drop(reader);
        Ok(Traced { dir, status, trace })
    }

    fn trace_of(&self, run: &RunId) -> SharedTrace {
        let mut traces = self.traces.lock().unwrap_or_else(PoisonError::into_inner);
        let kept =
            traces.iter().position(|(id, _)| id == run).and_then(|place| traces.remove(place));
        let trace = kept.map(|(_, trace)| trace).unwrap_or_default();
        traces.push_front((run.clone(), Arc::clone(&trace)));
        traces.truncate(TRACES_KEPT);
        trace
    }
}
