//! `gangline serve`

use clap::Args;

use super::app::Global;
use super::dashboard::{self, DashboardArgs};
use super::output::{self, Exit};
use super::signals::Signals;
use crate::error::Result;
use crate::server::{Happening, Keeper};

#[derive(Args)]
pub struct ServeArgs {
    #[command(flatten)]
    dashboard: DashboardArgs,
}

pub async fn run(global: &Global, args: &ServeArgs) -> Result<Exit> {
    let project = global.project()?;
    let keeper = super::schedule::keeper(global, &project)?;
    let turn = Keeper::turn(&project)?;
    let held = turn.try_take()?;
    let _present = Keeper::announce(&project).await?;
    let tell = |happening: &Happening| match global.json {
        true => output::print(serde_json::json!(happening)),
        false => super::schedule::tell(happening),
    };
    let mut signals = Signals::catch()?;
    let dashboard = args.dashboard.open(global, &project).await?;
    output::note(format_args!("Serving {}. Stopping this harms no run.", project.root.display()));
    let keep = async {
        let _held = match held {
            Some(held) => held,
            // With two, it would be chance whose environment a firing gets.
            None => {
                output::note_prose(
                    "Another `gangline serve` looks after this project. This one fires and resumes \
                     nothing until that one stops.",
                );
                turn.take().await?
            }
        };
        super::schedule::preview(&project).await;
        match keeper.keep(tell).await {}
    };
    // Each service is a branch, which ends only if it cannot go on.
    tokio::select! {
        biased;
        _ = signals.next() => Ok(Exit::Done),
        error = dashboard::serve(dashboard) => Err(error),
        failed = keep => failed,
    }
}
