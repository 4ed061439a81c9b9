//! The folder of runs: one folder each, named so that they sort by age.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use chrono::{DateTime, Utc};

use super::run_dir::modified;
use super::{RunDir, SharedRun};
use crate::clock;
use crate::cluster::{Bucket, Connection};
use crate::config::{ClusterSettings, Project};
use crate::error::{Error, IoContext, Result};
use crate::journal::RunId;
use crate::workspace::Lock;

pub struct Runs {
    dir: PathBuf,
    /// Where new runs go. Those that began without it stay in the folder.
    cluster: Option<Arc<ClusterSettings>>,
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
