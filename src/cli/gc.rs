//! `gangline gc`

use std::io::IsTerminal;

use clap::Args;
use futures::future::try_join_all;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, columns, plain, print};
use super::show::name_of;
use crate::config::Span;
use crate::engine::Runs;
use crate::error::Result;
use crate::server::{Entry, Sweep};

#[derive(Args)]
pub struct GcArgs {
    /// Only these runs, whatever their age, and even if they are damaged or have open findings
    #[arg(value_name = "RUN")]
    runs: Vec<String>,
    /// How long ago a run must have ended, such as 7d or 12h
    #[arg(long, value_name = "DURATION", default_value = "30d", value_parser = Span::with_unit)]
    #[arg(conflicts_with = "runs")]
    older_than: Span,
    /// Remove without asking
    #[arg(long, short)]
    yes: bool,
    /// Only show what would be removed
    #[arg(long, conflicts_with = "yes")]
    dry_run: bool,
}

#[derive(Serialize)]
struct Swept<'a> {
    /// If true, nothing was removed, and `removed` is what would be.
    dry_run: bool,
    removed: &'a [Entry],
    kept: &'a [Entry],
}

pub async fn run(global: &Global, args: &GcArgs) -> Result<Exit> {
    let project = global.project()?;
    let runs = Runs::of(&project)?;
    let (mut dirs, cutoff) = match args.runs.as_slice() {
        [] => (runs.all().await?, Some(crate::clock::now() - args.older_than.0)),
        named => (try_join_all(named.iter().map(|run| runs.find(Some(run)))).await?, None),
    };
    dirs.sort_by(|a, b| a.path.cmp(&b.path));
    dirs.dedup_by(|a, b| a.id == b.id);

    let (sweep, mut entries) = (Sweep::of(&project, cutoff).await?, Vec::new());
    for dir in &dirs {
        entries.extend(sweep.look_at(dir).await?);
    }
    let (kept, due): (Vec<_>, Vec<_>) = entries.into_iter().partition(|it| it.reason.is_some());
    let asks = !args.yes && !args.dry_run && !global.json && std::io::stdin().is_terminal();
    if !global.json {
        list("Kept:", &kept);
        list(if args.yes || asks { "To remove:" } else { "Would remove:" }, &due);
    }

    let is_agreed = args.yes || asks && !due.is_empty() && output::agrees("Remove these?");
    let mut removed = Vec::new();
    if is_agreed {
        // The question may have stood for a long time.
        let sweep = if asks { Sweep::of(&project, cutoff).await? } else { sweep };
        for shown in due.chunk_by(|a, b| a.run == b.run) {
            let Some(dir) = dirs.iter().find(|dir| dir.id == shown[0].run) else { continue };
            removed.extend(sweep.clear(dir, shown).await?);
        }
    }

    if global.json {
        let removed = if is_agreed { &removed } else { &due };
        output::print_json(&Swept { dry_run: !is_agreed, removed, kept: &kept })?;
    } else if due.is_empty() {
        let age = cutoff.map(|_| format!(" with --older-than {}", args.older_than));
        print(format_args!("Nothing to remove{}.", age.unwrap_or_default()));
    } else if is_agreed {
        print(format_args!("Removed {} of {}.", removed.len(), due.len()));
    } else {
        print("Nothing was removed. --yes removes these.");
    }
    Ok(Exit::Done)
}

fn list(heading: &str, entries: &[Entry]) {
    let row = |entry: &Entry| {
        let reason = entry.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        [name_of(entry.kind), plain(format_args!("{}{reason}", entry.name))]
    };
    if !entries.is_empty() {
        print(heading);
        let lines = columns(&entries.iter().map(row).collect::<Vec<_>>());
        lines.iter().for_each(|line| print(format_args!("  {line}")));
    }
}
