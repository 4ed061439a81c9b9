//! `gangline runs`

use chrono::Local;
use futures::StreamExt;

use super::app::Global;
use super::output::{self, Exit, columns, plain, print};
use super::show;
use super::status::no_runs;
use crate::engine::{RunDir, Runs};
use crate::error::Result;
use crate::journal::{ItemState, Status};

/// Each run on a cluster takes a few round trips.
const AT_ONCE: usize = 8;

pub async fn run(global: &Global) -> Result<Exit> {
    let project = global.project()?;
    let statuses = statuses(&Runs::of(&project)?.all().await?).await;
    if global.json {
        output::print_json(&statuses)?;
    } else if statuses.is_empty() {
        print(no_runs(&project));
    } else {
        let heading = ["RUN", "STARTED", "WORKFLOW", "STATE", "DONE", "COST"].map(str::to_owned);
        let rows: Vec<_> = [heading].into_iter().chain(statuses.iter().map(row)).collect();
        columns(&rows).iter().for_each(print);
    }
    Ok(Exit::Done)
}

/// A damaged run gets a warning, and does not hide the others.
pub async fn statuses(dirs: &[RunDir]) -> Vec<Status> {
    let mut statuses = Vec::new();
    let mut read = futures::stream::iter(dirs.iter().map(RunDir::status)).buffered(AT_ONCE);
    for dir in dirs {
        let Some(status) = read.next().await else { break };
        match status {
            Ok(status) => statuses.push(status),
            Err(error) => output::warn(format_args!("run {}: {error}", dir.id)),
        }
    }
    statuses
}

fn row(status: &Status) -> [String; 6] {
    let done = status.items.iter().filter(|item| item.state == ItemState::Done).count();
    [
        status.run.to_string(),
        status.started_at.with_timezone(&Local).format("%Y-%m-%d %H:%M").to_string(),
        plain(&status.workflow),
        show::name_of(status.stop.state),
        if status.items.is_empty() {
            String::new()
        } else {
            format!("{done}/{}", status.items.len())
        },
        show::cost(&status.usage),
    ]
}
