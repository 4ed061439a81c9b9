//! `gangline status`

use clap::Args;

use super::app::Global;
use super::output::Exit;
use super::show;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::Result;

#[derive(Args)]
pub struct RunArg {
    /// A run's id, or the start of one [default: the latest run]
    run: Option<String>,
}

impl RunArg {
    pub fn find(&self, project: &Project) -> Result<RunDir> {
        Runs::of(project)?.find(self.run.as_deref())
    }

    /// The run that was named, or else all of them.
    pub fn or_all(&self, project: &Project) -> Result<Vec<RunDir>> {
        if self.run.is_some() { Ok(vec![self.find(project)?]) } else { Runs::of(project)?.all() }
    }
}

pub async fn run(global: &Global, run: &RunArg) -> Result<Exit> {
    let project = global.project()?;
    show::status(global, &project, &run.find(&project)?.status().await?).await?;
    Ok(Exit::Done)
}
