//! The subcommands of `gangline schedule`.

use chrono::{DateTime, Utc};
use clap::{Args, Subcommand};
use serde::Serialize;

use super::{add, install, list, run};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, print};
use crate::clock;
use crate::error::Result;
use crate::server::schedule::{Name, Schedules};

#[derive(Args)]
pub struct ScheduleArgs {
    #[command(subcommand)]
    command: Command,
    /// The clock, for tests
    #[arg(long, global = true, hide = true)]
    now: Option<DateTime<Utc>>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a command at set times
    Add(add::AddArgs),
    /// Show each schedule's next and last firing, or all recent firings of one
    List {
        /// The schedule whose firings to show
        name: Option<Name>,
    },
    /// Delete a schedule; a run that it started goes on
    Remove {
        /// A schedule, as `gangline schedule list` shows it
        name: Name,
    },
    /// Stop firing until `schedule resume`; a run that it started goes on
    Pause {
        /// A schedule, as `gangline schedule list` shows it
        name: Name,
    },
    /// Fire again, from the next time on
    Resume {
        /// A schedule, as `gangline schedule list` shows it
        name: Name,
    },
    /// Fire one schedule now, or with --due do what one tick of `serve` does
    Run(run::RunArgs),
    /// Print or write a systemd user unit or launchd agent that keeps `serve` running
    Install(install::InstallArgs),
}

#[derive(Serialize)]
struct Removed<'a> {
    removed: &'a Name,
}

impl ScheduleArgs {
    pub async fn run(&self, global: &Global) -> Result<Exit> {
        let (project, now) = (global.project()?, self.now.unwrap_or_else(clock::now));
        let schedules = Schedules::of(&project)?;
        match &self.command {
            Command::Add(args) => {
                let added = add::add(global, &project, args, now).await?;
                list::show(global, &project, &added, 1, now).await?;
            }
            Command::List { name: None } => list::show_all(global, &project, now).await?,
            Command::List { name: Some(name) } => {
                list::show(global, &project, &schedules.get(name).await?, usize::MAX, now).await?;
            }
            Command::Remove { name } => {
                schedules.remove(name).await?;
                match global.json {
                    true => output::print_json(&Removed { removed: name })?,
                    false => print(format_args!("Removed {name}.")),
                }
            }
            Command::Pause { name } | Command::Resume { name } => {
                let paused = matches!(self.command, Command::Pause { .. });
                let changed = schedules.set_paused(name, paused, now).await?;
                list::show(global, &project, &changed, 1, now).await?;
            }
            Command::Run(args) => return run::run(global, &project, args, self.now).await,
            Command::Install(args) => install::run(global, &project, args)?,
        }
        Ok(Exit::Done)
    }
}
