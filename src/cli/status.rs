//! `gangline status`

use clap::Args;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use super::show;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::Result;
use crate::journal::{RunState, Seq, Status};

#[derive(Args)]
pub struct RunArg {
    /// A run's id, or the start of one [default: the latest run]
    run: Option<String>,
}

#[derive(Args)]
pub struct StatusArgs {
    #[command(flatten)]
    run: RunArg,
    /// As it stood after this event, by its number in `gangline log`
    #[arg(long, value_name = "SEQ", value_parser = seq)]
    at: Option<Seq>,
}

pub fn seq(text: &str) -> Result<Seq, String> {
    let number = text.trim().parse().ok().filter(|number| *number > 0);
    number.map(Seq).ok_or_else(|| "expected an event's number, counted from 1".to_owned())
}

impl StatusArgs {
    pub async fn run(&self, global: &Global) -> Result<Exit> {
        let Some(at) = self.at else { return run(global, &self.run).await };
        let view = self.run.find(&global.project()?).await?.view_at(at).await?;
        show::past(global, &view.status(view.state() == RunState::Running), at).map(|()| Exit::Done)
    }
}

impl RunArg {
    pub async fn find(&self, project: &Project) -> Result<RunDir> {
        Runs::of(project)?.find(self.run.as_deref()).await
    }

    /// For a command that only looks, to which having no run at all is no error.
    pub async fn find_any(&self, project: &Project) -> Result<Option<RunDir>> {
        Ok(self.or_all(project).await?.into_iter().next())
    }

    /// The run that was named, or else all of them.
    pub async fn or_all(&self, project: &Project) -> Result<Vec<RunDir>> {
        if self.run.is_some() {
            Ok(vec![self.find(project).await?])
        } else {
            Runs::of(project)?.all().await
        }
    }
}

pub async fn run(global: &Global, run: &RunArg) -> Result<Exit> {
    let project = global.project()?;
    match run.find_any(&project).await? {
        Some(dir) => show::status(global, &project, &dir.status().await?).await?,
        None if global.json => {
            output::note(no_runs(&project));
            output::print_json(&None::<Status>)?;
        }
        None => {
            print(no_runs(&project));
            // In a fresh clone there are dialogs before there are runs.
            show::dialogs(&show::dialogs_of(global, &project));
        }
    }
    Ok(Exit::Done)
}

/// It names the folder, since that may be the wrong one.
pub fn no_runs(project: &Project) -> String {
    plain(format_args!(
        "No runs yet in {}. Start one with `gangline deliver`.",
        project.root.display()
    ))
}
