//! `gangline sprint recover`

use std::collections::{BTreeMap, HashSet};
use std::io::{IsTerminal, Write};

use chrono::{DateTime, Local, Utc};
use clap::{Args, ValueEnum};
use console::style;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use super::write::{self, WriteArgs};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::cli::show::{counted, name_of};
use crate::clock;
use crate::config::Moment;
use crate::error::{Error, Result};
use crate::flows::audit::recover::{Case, Confidence, Evidence, Recovery, Remark, back_up};
use crate::paths::RelPath;
use crate::tracker::{Changes, StoryKey};

/// Of the stories that share a remark.
const MOST_LISTED: usize = 12;

#[derive(Args)]
pub struct Recover {
    /// Count the commits of the last so many days (30), or since a date or a duration (6w)
    #[arg(long, value_name = "TIME", default_value = "30", value_parser = since)]
    since: DateTime<Utc>,
    /// Write the changes, after a backup [default: only show them]
    #[arg(long, value_name = "MODE")]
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
        let (site, now) = (Site::open(global, &self.board)?, clock::now());
        let planning = (&site.settings, &site.choice);
        let recovery = Recovery::survey(&site.project, &site.disk, planning, self.since).await?;
        if !global.json {
            recovery.warnings.iter().for_each(output::warn);
            print_survey(&recovery, self.since);
        }
        let proposed = recovery.cases.iter().filter(|case| case.proposed.is_some());
        let accepted: Vec<&Case> = match self.apply {
            None => Vec::new(),
            Some(Mode::Conservative) => {
                proposed.filter(|it| it.confidence >= Confidence::High).collect()
            }
            Some(Mode::Aggressive) => proposed.collect(),
            Some(Mode::Interactive) => ask(proposed.collect())?,
        };

        let write = WriteArgs { dry_run: self.write.dry_run || self.apply.is_none() };
        let (mut changes, mut backup) = (Changes::default(), None);
        if self.apply.is_some() && !recovery.acts_at_once() {
            changes.edits = recovery.edits(&accepted).await?;
        }
        let replaces = changes.edits.iter().any(|edit| edit.before.is_some());
        if !write.dry_run && (replaces || !accepted.is_empty()) {
            backup = Some(back_up(&site.disk, &changes.edits, &accepted, now)?);
            if recovery.acts_at_once() {
                changes.edits = recovery.edits(&accepted).await?;
            }
        }
        if !write.dry_run {
            site.disk.apply(&changes.edits)?;
        }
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
        } else {
            self.print_ending(&report);
        }
        Ok(Exit::Done)
    }

    fn print_ending(&self, report: &Report) {
        let accepted: HashSet<_> = report.accepted.iter().copied().collect();
        let left =
            report.stories.iter().filter(|it| it.proposed.is_some() && !accepted.contains(&it.key));
        let (sure, unsure): (Vec<_>, Vec<_>) =
            left.partition(|it| it.confidence >= Confidence::High);
        print("");
        match self.apply {
            Some(mode) => {
                report.written.print();
                if mode == Mode::Conservative && !unsure.is_empty() {
                    print(format_args!(
                        "Left {} of medium confidence.",
                        counted(unsure.len(), "change")
                    ));
                }
            }
            None if sure.is_empty() && unsure.is_empty() && !report.rebuilds_board => {
                print("Nothing to change.")
            }
            None => print(format_args!(
                "This was a preview. `--apply conservative` makes {}, `aggressive` {}, and `interactive` asks.",
                counted(sure.len(), "change"),
                sure.len() + unsure.len(),
            )),
        }
    }
}

fn print_survey(recovery: &Recovery, since: DateTime<Utc>) {
    let since = since.with_timezone(&Local).format("%F");
    let (board, count) = (plain(&recovery.layout.board), recovery.cases.len());
    print(format_args!(
        "{} {board} ({count} in all; commits since {since})",
        style("Board:").bold()
    ));
    if recovery.rebuilds_board() {
        print("It is missing or empty, so it is rebuilt from the epics and the story files.");
    }
    let proposed = recovery.cases.iter().filter(|case| case.proposed.is_some());
    let rows: Vec<_> = proposed.map(row).collect();
    if !rows.is_empty() {
        let head =
            ["Story", "Change", "Confidence", "Evidence"].map(|it| style(it).bold().to_string());
        print(format_args!("\n{}", columns(&[&[head], &rows[..]].concat()).join("\n")));
    }
    let mut remarks: BTreeMap<Remark, Vec<&Case>> = BTreeMap::new();
    for case in &recovery.cases {
        case.remark.iter().for_each(|remark| remarks.entry(*remark).or_default().push(case));
    }
    for (remark, cases) in remarks {
        print(format_args!("\n{}", style(format!("{remark}:")).yellow()));
        let row = |case: &&Case| {
            [
                format!("  {}", plain(&case.key)),
                case.status.map(name_of).unwrap_or_default(),
                described(&case.evidence),
            ]
        };
        columns(&cases.iter().take(MOST_LISTED).map(row).collect::<Vec<_>>())
            .iter()
            .for_each(print);
        if cases.len() > MOST_LISTED {
            print(format_args!("  and {} more, which --json lists", cases.len() - MOST_LISTED));
        }
    }
}

fn row(case: &Case) -> [String; 4] {
    let from = case.status.map_or("no row", |status| status.name());
    let change = format!("{from} → {}", case.proposed.unwrap_or_default());
    [
        plain(&case.key),
        change,
        name_of(case.confidence).replace('-', " "),
        described(&case.evidence),
    ]
}

fn described(evidence: &Evidence) -> String {
    let Evidence { status_line, completion_report, commits, checked, total, .. } = evidence;
    let parts = [
        status_line.map(|status| format!("file says {status}")),
        completion_report.as_ref().map(|path| plain(path.name())),
        (!commits.is_empty()).then(|| counted(commits.len(), "commit")),
        (*total > 0).then(|| format!("{checked}/{total} ticked")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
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
