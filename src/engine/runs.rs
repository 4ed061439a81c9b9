//! The folder of runs: one folder each, named so that they sort by age. A run on a cluster has
//! one too, on each machine that has led it, for what is not its log.

use std::fs::{DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use tokio_util::sync::CancellationToken;

use super::{RunHandle, SharedRun};
use crate::clock;
use crate::cluster::{Bucket, Connection, Lease, is_full};
use crate::config::{ClusterSettings, Project};
use crate::error::{Error, IoContext, Result};
use crate::journal::{RunId, Status};
use crate::workspace::Lock;

/// Made after the first event is durable. A folder without it is a run that never began.
const PUBLISHED: &str = "started";
/// A copy of the status of a log that nobody has open. It can be deleted at any time.
const SUMMARY: &str = "summary.json";

pub struct Runs {
    dir: PathBuf,
    /// Where new runs go. Those that began without it stay in the folder.
    cluster: Option<Arc<ClusterSettings>>,
}

#[derive(Clone, Debug)]
pub struct RunDir {
    pub id: RunId,
    pub path: PathBuf,
    shared: Option<SharedRun>,
}

/// Keeps every leader from a run until it is dropped.
pub struct Seclusion {
    _log: Option<RunHandle>,
    _lease: Option<Lease>,
}

impl Runs {
    pub fn of(project: &Project) -> Result<Self> {
        Ok(Self { dir: project.runs_dir()?, cluster: ClusterSettings::of(project)? })
    }

    /// `None` without a cluster.
    pub async fn bucket(&self) -> Result<Option<Bucket>> {
        let Some(cluster) = &self.cluster else { return Ok(None) };
        Box::pin(Connection::shared(cluster).await?.bucket()).await.map(Some)
    }

    pub(super) async fn create(&self, id: RunId) -> Result<RunDir> {
        let began = clock::now();
        let shared = self.bucket().await?.map(|bucket| SharedRun::new(bucket, id.clone(), began));
        let dir = self.dir_of(id, began, shared);
        dir.make_folder().map(|()| dir)
    }

    fn dir_of(&self, id: RunId, began: DateTime<Utc>, shared: Option<SharedRun>) -> RunDir {
        let path = self.dir.join(format!("{}-{id}", began.format("%Y%m%dT%H%M%S%6f")));
        RunDir { id, path, shared }
    }

    pub(super) fn arrivals(&self) -> Lock {
        Lock::at(self.dir.with_file_name("arrivals"))
    }

    /// Changes when a run begins, and when one that had stopped is written to. So one look tells
    /// whether any of thousands needs another.
    pub async fn stirred_at(&self) -> Result<[Option<SystemTime>; 2]> {
        let Some(bucket) = self.bucket().await? else { return Ok([modified(&self.dir), None]) };
        Ok([modified(&self.dir), SharedRun::stirred_at(&bucket).await?])
    }

    /// Newest first.
    pub async fn all(&self) -> Result<Vec<RunDir>> {
        let mut runs = self.in_the_folder()?;
        if let Some(bucket) = self.bucket().await? {
            let shared = Box::pin(SharedRun::all(&bucket)).await?.into_iter();
            runs.extend(
                shared.map(|run| self.dir_of(run.id().clone(), run.listed.began, Some(run))),
            );
        }
        runs.sort_by(|a, b| b.path.cmp(&a.path));
        Ok(runs)
    }

    fn in_the_folder(&self) -> Result<Vec<RunDir>> {
        let entries = match std::fs::read_dir(&self.dir) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.cannot("list", &self.dir)?,
        };
        let run = |path: PathBuf| {
            let id = path.file_name()?.to_str()?.split_once('-')?.1.into();
            Some(RunDir { id, path, shared: None }).filter(RunDir::is_published)
        };
        Ok(entries.flatten().filter_map(|entry| run(entry.path())).collect())
    }

    /// The run with this id or unique prefix, or else the latest.
    pub async fn find(&self, prefix: Option<&str>) -> Result<RunDir> {
        let mut runs = self.all().await?;
        let Some(prefix) = prefix else {
            return runs.into_iter().next().ok_or_else(|| {
                Error::input("this project has no runs yet")
                    .hint("start one with `gangline deliver`, or try `gangline demo`")
            });
        };
        runs.retain(|run| run.id.as_str().starts_with(prefix));
        let problem = match runs.as_slice() {
            [run] => return Ok(run.clone()),
            [] => format!("no run's id starts with `{prefix}`"),
            several => format!("{} runs have an id that starts with `{prefix}`", several.len()),
        };
        Err(Error::input(problem).hint("`gangline runs` lists them"))
    }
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

    /// See [`Runs::stirred_at`].
    fn stir(&self) {
        let runs = self.path.parent().unwrap_or(&self.path);
        let _ = File::open(runs).and_then(|runs| runs.set_modified(SystemTime::now()));
    }

    /// From the summary where there is one, which spares opening the log.
    pub async fn status(&self) -> Result<Status> {
        let summary = std::fs::read(self.path.join(SUMMARY)).ok();
        match summary.and_then(|json| serde_json::from_slice(&json).ok()) {
            Some(status) => Ok(status),
            None => RunHandle::open(self).await?.status().await,
        }
    }

    /// Only the holder of the log's lock may call this. A torn file fails to parse and is rebuilt.
    pub(super) fn save_summary(&self, status: &Status) {
        // A cluster keeps its own, which knows when it is out of date.
        if self.shared.is_some() {
            return;
        }
        let json = serde_json::to_vec(status).map_err(std::io::Error::from);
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

fn modified(path: &Path) -> Option<SystemTime> {
    std::fs::metadata(path).and_then(|found| found.modified()).ok()
}
