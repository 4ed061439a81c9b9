//! `gangline quick`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::deliver::ManagementArgs;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, plain, print};
use crate::error::Result;
use crate::flows::{Job, QuickJob};

#[derive(Args)]
pub struct QuickArgs {
    /// The change, in a sentence, or the path of its spec
    #[arg(value_name = "INTENT-or-SPEC", required = true)]
    request: Vec<String>,
    /// Edit this checkout, and commit nothing
    #[arg(long, conflicts_with = "confirm_each")]
    in_place: bool,
    #[command(flatten)]
    management: ManagementArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    workflow: &'static str,
    dry_run: bool,
    #[serde(flatten)]
    job: &'a QuickJob,
}

pub async fn run(global: &Global, args: &QuickArgs) -> Result<Exit> {
    let project = global.project()?;
    let mut layers = global.layers(&project)?;
    args.management.apply(&mut layers);
    let request = args.request.join(" ");
    let plan =
        QuickJob::plan(&project, &layers.settings()?, &global.dir, &request, args.in_place).await?;
    match &plan.job {
        Job::Quick(job) if args.options.dry_run && global.json => {
            output::print_json(&PlanJson { workflow: "quick", dry_run: true, job })?;
        }
        Job::Quick(job) if args.options.dry_run => {
            let place =
                if job.in_place { "in this checkout" } else { "in a worktree, and commit it" };
            print(plain(format_args!("Would build \"{}\" from {} {place}.", job.title, job.spec)));
        }
        _ => return lead::start(global, &args.options, project, layers, plan).await,
    }
    Ok(Exit::Done)
}
