//! `gangline resume`

use clap::Args;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::Exit;
use super::status::{self, RunArg};
use crate::error::Result;

#[derive(Args)]
pub struct ResumeArgs {
    #[command(flatten)]
    run: RunArg,
    #[command(flatten)]
    options: RunOptions,
}

pub async fn run(global: &Global, args: &ResumeArgs) -> Result<Exit> {
    if args.options.dry_run {
        return status::run(global, &args.run).await;
    }
    let project = global.project()?;
    let dir = args.run.find(&project).await?;
    lead::resume(global, &args.options, project, dir).await
}
