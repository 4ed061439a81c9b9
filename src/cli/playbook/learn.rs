//! `gangline playbook learn`

use clap::Args;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{Exit, plain, print};
use crate::cli::show;
use crate::cli::status::RunArg;
use crate::error::Result;
use crate::flows::Job;
use crate::flows::learn::LearnJob;
use crate::journal::RunId;

#[derive(Args)]
pub struct Learn {
    #[command(flatten)]
    run: RunArg,
    /// Only this story; can be repeated
    #[arg(long, value_name = "KEY")]
    item: Vec<String>,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct Origin<'a> {
    source: &'a RunId,
    base: &'a str,
}

impl Learn {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let project = global.project()?;
        let layers = global.layers(&project)?;
        let plan = LearnJob::plan(&project, &self.run.find(&project).await?, &self.item).await?;
        match &plan.job {
            Job::Learn(job) if self.options.dry_run && global.json => {
                let origin = Origin { source: &job.source, base: &job.base };
                show::no_run(plan.job.name(), true, &job.items, origin)?;
            }
            Job::Learn(job) if self.options.dry_run => {
                for item in &job.items {
                    print(plain(format_args!(
                        "Would learn from {} ({})",
                        item.key,
                        item.commit.short()
                    )));
                }
            }
            _ => return lead::start(global, &self.options, project, layers, plan).await,
        }
        Ok(Exit::Done)
    }
}
