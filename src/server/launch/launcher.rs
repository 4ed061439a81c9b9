//! Starting and resuming the runs of one project in the background.

use std::path::{Path, PathBuf};

use super::Purpose;
use super::berth::Berth;
use crate::config::{ClusterSource, Project};
use crate::engine::RunDir;
use crate::error::{Error, Result};
use crate::journal::RunId;

const HEADLESS: &str = "--headless";

#[derive(Clone)]
pub struct Launcher {
    root: PathBuf,
    runs: PathBuf,
    /// See [`super::Orders::cluster`].
    cluster: Vec<String>,
}

impl Launcher {
    pub fn of(project: &Project) -> Result<Self> {
        let overrides = match &project.cluster {
            ClusterSource::Files(overrides) => overrides.as_slice(),
            ClusterSource::Fixed(_) => &[],
        };
        let cluster = overrides.iter().filter(|it| it.is_for_cluster()).map(ToString::to_string);
        Ok(Self {
            root: project.root.clone(),
            runs: project.runs_dir()?,
            cluster: cluster.collect(),
        })
    }

    /// Runs a command line such as `["deliver", "1", "--headless"]` in the project's root. Anything
    /// but a command that starts a run is refused. `None` means that it had nothing to do.
    pub async fn start(&self, command: &[String]) -> Result<Option<RunId>> {
        self.launch(&self.root, command, Purpose::Asked).await
    }

    /// Resumes for a person, with run options such as `["--budget", "60"]`. A headless run stays
    /// headless. One that has finished is left as it is.
    pub async fn resume(&self, run: &RunDir, options: &[String]) -> Result<RunId> {
        let is_asked = options.iter().any(|option| option == HEADLESS || option == "-H");
        let headless = !is_asked && run.status().await?.tenure.headless;
        self.take_over(&run.id, headless, options, Purpose::Asked).await?;
        Ok(run.id.clone())
    }

    /// `None` if no leader was needed after all.
    pub async fn take_over(
        &self,
        run: &RunId,
        headless: bool,
        options: &[String],
        purpose: Purpose,
    ) -> Result<Option<RunId>> {
        let words = ["resume", run.as_str()].into_iter().chain(headless.then_some(HEADLESS));
        let command: Vec<_> = words.map(str::to_owned).chain(options.iter().cloned()).collect();
        self.launch(&self.root, &command, purpose).await
    }

    /// Fails as the command would before it started a run, short of needing a provider.
    pub async fn check(&self, folder: &Path, command: &[String]) -> Result<()> {
        self.launch(folder, command, Purpose::Check).await.map(drop)
    }

    /// For a launch whose id was chosen beforehand. `None` while another process is making it.
    pub(in crate::server) fn berth(&self, id: RunId) -> Result<Option<Berth>> {
        Berth::take(&self.runs, id, self.cluster.clone())
    }

    async fn launch(
        &self,
        folder: &Path,
        command: &[String],
        purpose: Purpose,
    ) -> Result<Option<RunId>> {
        let berth = self.berth(RunId::random())?;
        let berth = berth.ok_or_else(|| Error::failed("that launch is under way already"))?;
        let launched = berth.launch(folder, command, purpose).await;
        berth.clear();
        launched
    }
}
