//! `gangline sprint ghosts`

use std::collections::BTreeMap;

use clap::Args;
use console::style;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::cli::show::counted;
use crate::error::{Error, Result};
use crate::flows::audit::ghosts::{BackfillJob, Census, Counted, Scope};
use crate::formats::code::{Feature, Kind, Severity};

#[derive(Args)]
pub struct Ghosts {
    /// Only the code around this epic's stories
    #[arg(conflicts_with_all = ["sprint", "all"])]
    epic: Option<String>,
    /// Only the code around the epics that are under way
    #[arg(long, conflicts_with = "all")]
    sprint: bool,
    /// All the code [default]
    #[arg(long)]
    all: bool,
    /// Ask about each ghost, and have an agent draft its story into a backfill epic
    #[arg(long)]
    backfill: bool,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct Report<'a> {
    scope: &'a str,
    files: usize,
    total: usize,
    /// In percent.
    coverage: f64,
    ghosts: &'a [Counted],
    documented: &'a [Counted],
    warnings: Vec<String>,
    dry_run: bool,
}

impl Ghosts {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        if !self.backfill && (self.options.detach || global.orders.is_some()) {
            return Err(Error::input(
                "looking for ghosts is no run, so it cannot go on in the background",
            )
            .hint("add --backfill, or run it in the foreground"));
        }
        let site = Site::open(global, &self.board)?;
        let (layout, _, backlog) = site.read().await?;
        let (scope, name) = match &self.epic {
            Some(word) => (Scope::Named(backlog.find(word)?), word.as_str()),
            None if self.sprint => (Scope::Sprint, "sprint"),
            None => (Scope::Everything, "all"),
        };
        let census = Census::take(&site.project, &layout, &backlog, scope).await?;
        let mut warnings = census.warnings.clone();
        if census.files == 0 {
            warnings.push(
                match scope {
                    Scope::Everything => {
                        "there is no TypeScript, JavaScript, Python, Rust, Go or Java here"
                    }
                    _ => {
                        "no story or commit in this scope names any code; --all looks at all of it"
                    }
                }
                .into(),
            );
        }
        warnings.extend(census.alarm());

        if self.backfill && !census.ghosts.is_empty() {
            let ghosts = census.ghosts.iter().map(|ghost| ghost.feature.clone()).collect();
            let plan = BackfillJob::plan(&site.project, layout, &backlog, ghosts).await?;
            if !self.options.dry_run {
                warnings.iter().for_each(output::warn);
                let layers = global.layers(&site.project)?;
                return lead::start(global, &self.options, site.project, layers, plan).await;
            }
        }
        if global.json {
            output::print_json(&Report {
                scope: name,
                files: census.files,
                total: census.total(),
                coverage: census.coverage(),
                ghosts: &census.ghosts,
                documented: &census.documented,
                warnings,
                dry_run: self.options.dry_run,
            })?;
            return Ok(Exit::Done);
        }
        warnings.iter().for_each(output::warn);
        print_census(&census);
        match census.ghosts.len() {
            0 => {}
            count if self.backfill => print(format_args!(
                "Would ask about {}, and draft stories into the epic Backfill.\nThis was a dry run: nothing was written.",
                counted(count, "ghost")
            )),
            _ => print("Add --backfill to draft a story for each ghost."),
        }
        Ok(Exit::Done)
    }
}

fn print_census(census: &Census) {
    let row = |Counted { feature, severity, .. }: &Counted| {
        let Feature { kind, name, file, line, .. } = feature;
        let severity = match severity {
            Severity::Critical => style(severity).red(),
            Severity::High => style(severity).yellow(),
            Severity::Medium | Severity::Low => style(severity).dim(),
        };
        [severity.to_string(), kind.to_string(), plain(name), plain(format_args!("{file}:{line}"))]
    };
    let mut tallies: BTreeMap<Kind, [usize; 2]> = BTreeMap::new();
    for (side, list) in [&census.documented, &census.ghosts].into_iter().enumerate() {
        list.iter().for_each(|it| tallies.entry(it.feature.kind).or_default()[side] += 1);
    }
    let tally = |(kind, [documented, ghosts]): (Kind, [usize; 2])| {
        [kind.to_string(), format!("{documented} of {} documented", documented + ghosts)]
    };
    let ghosts = columns(&census.ghosts.iter().map(row).collect::<Vec<_>>());
    for table in [ghosts, columns(&tallies.into_iter().map(tally).collect::<Vec<_>>())] {
        if !table.is_empty() {
            print(format_args!("{}\n", table.join("\n")));
        }
    }
    if census.total() == 0 {
        return print(format_args!("Found no feature in {}.", counted(census.files, "file")));
    }
    print(format_args!(
        "{} {}%, with {} among {} in {}.",
        style("Coverage:").bold(),
        census.coverage(),
        counted(census.ghosts.len(), "ghost"),
        counted(census.total(), "feature"),
        counted(census.files, "file"),
    ));
}
