//! `gangline cancel`

use super::app::Global;
use super::output::{self, Exit, plain, print};
use super::show;
use super::status::RunArg;
use crate::engine::RunHandle;
use crate::error::Result;
use crate::journal::RunState;

pub async fn run(global: &Global, run: &RunArg) -> Result<Exit> {
    let project = global.project()?;
    let status = RunHandle::open(&run.find(&project).await?).await?.cancel().await?;
    if global.json {
        output::print_json(&status)?;
    } else if status.stop.state == RunState::Done {
        print(format_args!("Run {} had already finished.", status.run));
        show::mention_open_run(&project, "cancel").await?;
    } else {
        print(format_args!("Run {} is cancelled. What it delivered stays delivered.", status.run));
        for item in &status.items {
            let kept = item.outcome.worktree.iter();
            kept.for_each(|path| {
                print(format_args!(
                    "The work on {} is kept in {}",
                    plain(&item.key),
                    path.display()
                ))
            });
        }
    }
    Ok(Exit::Done)
}
