//! `gangline serve`

use clap::Args;

use super::app::Global;
use super::output::{self, Exit};
use super::signals::Signals;
use crate::error::Result;

#[derive(Args)]
pub struct ServeArgs {}

pub async fn run(global: &Global, _args: &ServeArgs) -> Result<Exit> {
    let project = global.project()?;
    let mut signals = Signals::catch()?;
    output::note(format_args!("Serving {}. Stopping this harms no run.", project.root.display()));
    // Each service is a branch, which ends only if it cannot go on.
    tokio::select! {
        biased;
        _ = signals.next() => Ok(Exit::Done),
    }
}
