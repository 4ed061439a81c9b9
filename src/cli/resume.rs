//! `gangline resume`

use clap::Args;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit};
use super::show;
use super::status::RunArg;
use crate::error::Result;

#[derive(Args)]
pub struct ResumeArgs {
    #[command(flatten)]
    run: RunArg,
    #[command(flatten)]
    options: RunOptions,
}

pub async fn run(global: &Global, args: &ResumeArgs) -> Result<Exit> {
    let project = global.project()?;
    let dir = args.run.find(&project).await?;
    if args.options.dry_run {
        global.set.iter().try_for_each(|set| set.check_for_resume())?;
        let status = dir.status().await?;
        show::status(global, &project, &status).await?;
        output::note("\nThis was a dry run, so nothing was resumed.");
        return Ok(Exit::Done);
    }
    lead::resume(global, &args.options, project, dir).await
}
