//! `gangline quick`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::deliver::ManagementArgs;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, plain, print};
use super::show;
use crate::config::Project;
use crate::error::Result;
use crate::flows::{Job, Manner, QuickJob};
use crate::paths::RelPath;
use crate::workspace::{Integration, Repository};

#[derive(Args)]
pub struct QuickArgs {
    /// The change, in a sentence, or the path of its spec
    #[arg(value_name = "INTENT|SPEC", required = true)]
    request: Vec<String>,
    /// Edit this checkout, and commit nothing
    #[arg(long, conflicts_with = "confirm_each")]
    in_place: bool,
    /// The checks fail now, and this change is to make them pass
    #[arg(long)]
    fix_checks: bool,
    #[command(flatten)]
    management: ManagementArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlannedChange<'a> {
    key: &'a str,
    title: &'a str,
    file: &'a RelPath,
    in_place: bool,
}

pub async fn run(global: &Global, args: &QuickArgs) -> Result<Exit> {
    let project = global.project()?;
    let mut layers = global.layers(&project)?;
    args.management.apply(&mut layers);
    let request = args.request.join(" ");
    let manner = Manner { in_place: args.in_place, fixes_checks: args.fix_checks };
    let plan = QuickJob::plan(&project, &layers.settings()?, &global.dir, &request, manner).await?;
    if let Job::Quick(job) = &plan.job {
        warn_of_repeat(&project, job).await?;
    }
    match &plan.job {
        Job::Quick(job) if args.options.dry_run && global.json => {
            let QuickJob { key, title, spec: file, manner, .. } = job;
            let change = PlannedChange { key, title, file, in_place: manner.in_place };
            show::no_run(plan.job.name(), true, [change], ())?;
        }
        Job::Quick(job) if args.options.dry_run => {
            let place = if job.manner.in_place {
                "in this checkout"
            } else {
                "in a worktree, and commit it"
            };
            print(plain(format_args!("Would build \"{}\" from {} {place}.", job.title, job.spec)));
        }
        _ => return lead::start(global, &args.options, project, layers, plan).await,
    }
    Ok(Exit::Done)
}

/// The checkout does not show work that waits to be landed, so people ask for it again.
async fn warn_of_repeat(project: &Project, job: &QuickJob) -> Result<()> {
    let unlanded = Integration::new(Repository::of(project)?, &job.base).unlanded().await?;
    if let Some(same) = unlanded.iter().find(|it| it.item.as_ref() == Some(&job.key)) {
        output::warn(format_args!(
            "{:.8} has delivered this already, and `gangline land` brings it into your branch; \
             this builds it again",
            same.commit.to_string()
        ));
    }
    Ok(())
}
