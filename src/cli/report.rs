//! `gangline report`

use chrono::{DateTime, Utc};
use clap::Args;

use super::app::Global;
use super::output::{self, Exit};
use crate::clock;
use crate::config::Moment;
use crate::error::Result;
use crate::server::report::{Format, Report, Scope};

#[derive(Args)]
pub struct ReportArgs {
    /// A run's id, or the start of one [default: the latest run, or with --since all]
    run: Option<String>,
    /// What has happened since a time of day (22:00), a date, yesterday, or so long ago (12h)
    #[arg(long, value_name = "TIME", value_parser = |text: &str| Moment::behind(text, &clock::local()))]
    since: Option<DateTime<Utc>>,
    /// How to print the report [default: text]
    #[arg(long)]
    format: Option<Format>,
}

pub async fn run(global: &Global, args: &ReportArgs) -> Result<Exit> {
    let scope = Scope { run: args.run.clone(), since: args.since };
    let report = Report::gather(&global.project()?, &scope).await?;
    let format = args.format.unwrap_or(if global.json { Format::Json } else { Format::Text });
    output::print(report.render(format)?);
    Ok(Exit::Done)
}
