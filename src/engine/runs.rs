//! The folder of runs: one folder each, named so that they sort by age.

use std::fs::{DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::RunHandle;
use crate::clock;
use crate::config::Project;
use crate::error::{Error, IoContext, Result};
use crate::journal::{RunId, Status};
use crate::workspace::Lock;

/// Made after the first event is durable. A folder without it is a run that never began.
const PUBLISHED: &str = "started";
/// A copy of the status of a log that nobody has open. It can be deleted at any time.
const SUMMARY: &str = "summary.json";

pub struct Runs {
    dir: PathBuf,
}

#[derive(Clone, Debug)]
pub struct RunDir {
    pub id: RunId,
    pub path: PathBuf,
}

impl Runs {
    pub fn of(project: &Project) -> Result<Self> {
        Ok(Self { dir: project.runs_dir()? })
    }

    pub(super) fn create(&self, id: RunId) -> Result<RunDir> {
        let path = self.dir.join(format!("{}-{id}", clock::now().format("%Y%m%dT%H%M%S%6f")));
        // Logs hold source code and conversations.
        DirBuilder::new().recursive(true).mode(0o700).create(&path).cannot("create", &path)?;
        Ok(RunDir { id, path })
    }

    pub(super) fn arrivals(&self) -> Lock {
        Lock::at(self.dir.with_file_name("arrivals"))
    }

    /// Changes when a run begins, and when one that had stopped is written to. So one look tells
    /// whether any of thousands needs another.
    pub fn stirred_at(&self) -> Option<SystemTime> {
        modified(&self.dir)
    }

    /// Newest first.
    pub fn all(&self) -> Result<Vec<RunDir>> {
        let entries = match std::fs::read_dir(&self.dir) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.cannot("list", &self.dir)?,
        };
        let run = |path: PathBuf| {
            let id = path.file_name()?.to_str()?.split_once('-')?.1.into();
            Some(RunDir { id, path }).filter(RunDir::exists)
        };
        let mut runs: Vec<_> = entries.flatten().filter_map(|entry| run(entry.path())).collect();
        runs.sort_by(|a, b| b.path.cmp(&a.path));
        Ok(runs)
    }

    /// The run with this id or unique prefix, or else the latest.
    pub fn find(&self, prefix: Option<&str>) -> Result<RunDir> {
        let mut runs = self.all()?;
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
    pub(super) fn log_dir(&self) -> PathBuf {
        self.path.join("log")
    }

    pub(super) fn publish(&self) -> Result<()> {
        File::create(self.path.join(PUBLISHED)).cannot("write in", &self.path)?;
        // The run's folder, and the two above it that it may have been the first to need.
        for dir in self.path.ancestors().take(4) {
            File::open(dir).and_then(|dir| dir.sync_all()).cannot("sync", dir)?;
        }
        self.stir();
        Ok(())
    }

    /// From its first act on there is no such run, even if the rest is cut short.
    pub fn remove(&self) -> Result<()> {
        std::fs::remove_file(self.path.join(PUBLISHED)).cannot("remove", &self.path)?;
        std::fs::remove_dir_all(&self.path).cannot("remove", &self.path)
    }

    pub fn exists(&self) -> bool {
        self.path.join(PUBLISHED).exists()
    }

    /// Shared by a leader from before it opens the log, so that others can tell that one is at work
    /// or about to be without touching the log.
    pub fn presence(&self) -> Lock {
        Lock::at(self.path.join("presence"))
    }

    /// Changes whenever the status does. `None` while the run is led, and after a crash.
    pub fn summarised_at(&self) -> Option<SystemTime> {
        modified(&self.path.join(SUMMARY))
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
