//! One run's folder. A run on a cluster has one too, on each machine that has led it, for what is
//! not its log.

use std::fs::{DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tokio_util::sync::CancellationToken;

use super::summary::Summary;
use super::{RunHandle, SharedRun};
use crate::cluster::{Lease, is_full};
use crate::error::{IoContext, Result};
use crate::journal::{RunId, Seq, Status};
use crate::workspace::Lock;

/// Made after the first event is durable. A folder without it is a run that never began.
const PUBLISHED: &str = "started";
/// A copy of the status of a log that nobody has open. It can be deleted at any time.
const SUMMARY: &str = "summary.json";

#[derive(Clone, Debug)]
pub struct RunDir {
    pub id: RunId,
    pub path: PathBuf,
    pub(super) shared: Option<SharedRun>,
}

/// Keeps every leader from a run until it is dropped.
pub struct Seclusion {
    _log: Option<RunHandle>,
    _lease: Option<Lease>,
}

impl RunDir {
    /// `None` unless its log is on a cluster.
    pub fn shared(&self) -> Option<&SharedRun> {
        self.shared.as_ref()
    }

    pub(super) fn make_folder(&self) -> Result<()> {
        // Logs hold source code and conversations.
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.path)
            .cannot("create", &self.path)
    }

    pub(super) fn log_dir(&self) -> PathBuf {
        self.path.join("log")
    }

    pub(super) async fn publish(&self) -> Result<()> {
        if let Some(run) = &self.shared {
            return run.publish(Some(&self.path)).await;
        }
        File::create(self.path.join(PUBLISHED)).cannot("write in", &self.path)?;
        // The run's folder, and the two above it that it may have been the first to need.
        for dir in self.path.ancestors().take(4) {
            File::open(dir).and_then(|dir| dir.sync_all()).cannot("sync", dir)?;
        }
        self.stir();
        Ok(())
    }

    /// From its first act on there is no such run, even if the rest is cut short.
    pub async fn remove(&self) -> Result<()> {
        match &self.shared {
            Some(run) => run.remove().await?,
            None => std::fs::remove_file(self.path.join(PUBLISHED)).cannot("remove", &self.path)?,
        }
        if !self.path.exists() {
            return Ok(());
        }
        std::fs::remove_dir_all(&self.path).cannot("remove", &self.path)
    }

    pub async fn exists(&self) -> Result<bool> {
        match &self.shared {
            Some(run) => run.exists().await,
            None => Ok(self.is_published()),
        }
    }

    pub(super) fn is_published(&self) -> bool {
        self.path.join(PUBLISHED).exists()
    }

    /// Whether a leader is at work or about to be, on any machine.
    pub async fn is_attended(&self) -> Result<bool> {
        match &self.shared {
            Some(run) => run.is_attended().await,
            None => Ok(self.presence().is_shared()),
        }
    }

    /// What [`RunDir::presence`] is on this machine, for the others of a cluster.
    pub async fn expect_leader(&self) -> Result<Option<Lease>> {
        match &self.shared {
            Some(run) => run.expect_leader().await,
            None => Ok(None),
        }
    }

    /// Cancelled once another leader has replaced this process, which only a cluster allows.
    pub fn taken_over(&self) -> CancellationToken {
        self.shared().and_then(SharedRun::term).map(|term| term.lost).unwrap_or_default()
    }

    /// `None` if a leader is present, or the run has changed since it was last looked at.
    pub async fn seclude(&self) -> Result<Option<Seclusion>> {
        if let Some(run) = &self.shared {
            let lease = match run.bucket().try_lease(&run.leaders_lease()).await {
                Ok(None) => return Ok(None),
                // Nobody else can take it either, and removing runs is what makes room.
                Err(error) if is_full(&error) => None,
                lease => lease?,
            };
            let is_still = run.is_untouched().await?;
            return Ok(is_still.then_some(Seclusion { _log: None, _lease: lease }));
        }
        let seen = self.summarised_at();
        let log = RunHandle::open(self).await.ok();
        let is_still = !self.presence().is_shared() && self.summarised_at() == seen;
        Ok(is_still.then_some(Seclusion { _log: log, _lease: None }))
    }

    /// Shared by a leader from before it opens the log, so that others can tell that one is at work
    /// or about to be without touching the log.
    pub fn presence(&self) -> Lock {
        Lock::at(self.path.join("presence"))
    }

    /// Changes whenever the status does. `None` while the run is led, and after a crash. For a
    /// run on a cluster, as of when it was listed.
    pub fn summarised_at(&self) -> Option<SystemTime> {
        self.touched_at().filter(|_| self.shared().is_none_or(|run| !run.listed.is_attended))
    }

    /// Changes whenever a process has taken the log to write to it.
    pub fn touched_at(&self) -> Option<SystemTime> {
        match &self.shared {
            Some(run) => Some(run.listed.touched_at),
            None => modified(&self.path.join(SUMMARY)),
        }
    }

    /// See [`super::Runs::stirred_at`].
    fn stir(&self) {
        let runs = self.path.parent().unwrap_or(&self.path);
        let _ = File::open(runs).and_then(|runs| runs.set_modified(SystemTime::now()));
    }

    /// From the summary where there is one, which spares opening the log.
    pub async fn status(&self) -> Result<Status> {
        let summary = std::fs::read(self.path.join(SUMMARY)).ok();
        match summary.and_then(|json| Summary::read(&json)) {
            Some(summary) => Ok(summary.status),
            None => RunHandle::open(self).await?.status().await,
        }
    }

    /// Only the holder of the log's lock may call this. A torn file fails to parse and is rebuilt.
    pub(super) fn save_summary(&self, last: Seq, status: &Status) {
        // A cluster keeps its own, which knows when it is out of date.
        if self.shared.is_some() {
            return;
        }
        let json = Summary::json(last, status.clone()).map_err(std::io::Error::from);
        if let Err(cause) = json.and_then(|json| std::fs::write(self.path.join(SUMMARY), json)) {
            tracing::warn!(run = %self.id, %cause, "cannot save the summary");
        }
    }

    /// Must precede any write to the log, so that a crash never leaves a stale summary.
    pub(super) fn drop_summary(&self) -> Result<()> {
        let path = self.path.join(SUMMARY);
        match std::fs::remove_file(&path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(()),
            removed => {
                self.stir();
                removed.and_then(|()| File::open(&self.path)?.sync_all()).cannot("remove", &path)
            }
        }
    }
}

pub(super) fn modified(path: &Path) -> Option<SystemTime> {
    std::fs::metadata(path).and_then(|found| found.modified()).ok()
}
