//! Hands a run to a leader in the background.

use super::RunOptions;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::config::{ClusterSource, Project};
use crate::engine::{Address, OpenRun};
use crate::error::Result;
use crate::server::{Launcher, Purpose};

/// Returns once the new leader can be reached, or has already finished.
pub async fn hand_over(
    global: &Global,
    options: &RunOptions,
    project: &Project,
    run: OpenRun,
) -> Result<Exit> {
    let dir = run.dir.clone();
    // So that `serve` does not take the gap between the two leaders for a crash.
    let _present = (dir.presence().share()?, dir.expect_leader().await?);
    run.close();
    let project = Project { cluster: ClusterSource::Files(global.set.clone()), ..project.clone() };
    Launcher::of(&project)?.take_over(&dir.id, options.headless, &[], Purpose::Asked).await?;

    let pause = Address::of(&dir)
        .map(|leader| format!(" `kill {}` stops it so that it can be resumed.", leader.pid));
    output::note_prose(format_args!(
        "Running in the background. Watch it with `gangline log {} --follow`.{}",
        dir.id,
        pause.unwrap_or_default()
    ));
    if global.json {
        output::print_json(&dir.status().await?)?
    } else {
        output::print(&dir.id)
    }
    Ok(Exit::Done)
}
