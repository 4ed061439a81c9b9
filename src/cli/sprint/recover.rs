//! `gangline sprint recover`

use std::io::{IsTerminal, Write};

use chrono::{DateTime, Utc};
use clap::{Args, ValueEnum};

use serde::Serialize;

use super::BoardArgs;
use super::recover_output::{print_choices, print_left_over, print_survey, row};
use super::site::Site;
use super::write::{self, WriteArgs};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, print};
use crate::cli::show::counted;
use crate::clock;
use crate::config::Moment;
use crate::error::{Error, Result};
use crate::flows::audit::recover::{Case, Recovery};
use crate::paths::RelPath;
use crate::tracker::{Changes, StoryKey};

#[derive(Args)]
pub struct Recover {
    /// Count the commits since a date, or since so long ago (6w); a bare number is days
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = since)]
    since: DateTime<Utc>,
    /// Write the changes, after a backup; alone, it is conservative [default: only show them]
    #[arg(long, value_name = "MODE", num_args = 0..=1, default_missing_value = "conservative")]
    apply: Option<Mode>,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Mode {
    /// Those of high and very high confidence
    Conservative,
    /// Those of medium confidence too
    Aggressive,
    /// Ask about each
    Interactive,
}

#[derive(Serialize)]
struct Report<'a> {
    board: &'a RelPath,
    rebuilds_board: bool,
    since: DateTime<Utc>,
    stories: &'a [Case],
    /// The stories that `--apply` took.
    accepted: Vec<&'a StoryKey>,
    backup: Option<RelPath>,
    warnings: &'a [String],
    #[serde(flatten)]
    written: write::Report<'a>,
}

fn since(text: &str) -> Result<DateTime<Utc>, String> {
    let days = text.trim().parse::<u32>().map(|days| format!("{days}d"));
    Moment::behind(days.as_deref().unwrap_or(text), &clock::local())
        .map_err(|_| "expected a number of days, a past date, or a duration such as 6w".to_owned())
}

impl Recover {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let planning = (&site.settings, &site.choice);
        let recovery = Recovery::survey(&site.project, &site.disk, planning, self.since).await?;
        if !global.json {
            recovery.warnings.iter().for_each(output::warn);
            print_survey(&recovery, self.since);
        }
        let proposed = recovery.proposals();
        let accepted: Vec<&Case> = match self.apply {
            None => Vec::new(),
            Some(Mode::Conservative) => proposed.filter(|it| it.is_sure()).collect(),
            Some(Mode::Aggressive) => proposed.collect(),
            Some(Mode::Interactive) => ask(proposed.collect())?,
        };

        let write = WriteArgs { dry_run: self.write.dry_run || self.apply.is_none() };
        let (edits, backup) = match self.apply {
            None => (Vec::new(), None),
            Some(_) if write.dry_run => (recovery.preview(&accepted).await?, None),
            Some(_) => recovery.apply(&accepted).await?,
        };
        let mut changes = Changes { edits, ..Changes::default() };
        let done = format!("Made {}. The backup is in", counted(accepted.len(), "change"));
        changes.notes.extend(backup.as_ref().map(|folder| format!("{done} {folder}")));
        let report = Report {
            board: &recovery.layout.board,
            rebuilds_board: recovery.rebuilds_board(),
            since: self.since,
            stories: &recovery.cases,
            accepted: accepted.iter().map(|case| &case.key).collect(),
            backup,
            warnings: &recovery.warnings,
            written: write.describe(&changes),
        };
        if global.json {
            output::print_json(&report)?;
        } else if self.apply.is_some() {
            print("");
            report.written.print();
            if self.apply == Some(Mode::Conservative) {
                print_left_over(&recovery);
            }
        } else {
            print_choices(&recovery);
        }
        Ok(Exit::Done)
    }
}

/// Answers may also be piped in. What was accepted before the input ends still counts.
fn ask(cases: Vec<&Case>) -> Result<Vec<&Case>> {
    let mut accepted = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let [key, change, confidence, evidence] = row(case);
        output::note(format_args!("\n{key}: {change} ({confidence}: {evidence})"));
        loop {
            let _ = write!(std::io::stderr(), "Change it? [yes, no, all, quit] ");
            let Some(line) = std::io::stdin().lines().next().and_then(Result::ok) else {
                if index == 0 && !std::io::stdin().is_terminal() {
                    output::note("");
                    return Err(Error::input("there is nobody to ask")
                        .hint("run it at a terminal, or with --apply conservative or aggressive"));
                }
                return Ok(accepted);
            };
            match line.trim().to_lowercase().as_str() {
                "y" | "yes" => accepted.push(*case),
                "n" | "no" => {}
                "a" | "all" => return Ok([&accepted, &cases[index..]].concat()),
                "q" | "quit" => return Ok(accepted),
                _ => continue,
            }
            break;
        }
    }
    Ok(accepted)
}
