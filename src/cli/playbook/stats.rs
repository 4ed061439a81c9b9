//! `gangline playbook stats`

use std::cmp::Reverse;

use serde::Serialize;

use super::command::catalogue;
use super::list::note_waiting_checks;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, columns, plain, print};
use crate::error::Result;
use crate::flows::learn::EntrySummary;

#[derive(Serialize)]
struct Stats<'a> {
    playbooks: usize,
    stale: usize,
    loaded: u32,
    recurred: u32,
    /// The most loaded first.
    entries: Vec<&'a EntrySummary>,
}

pub async fn run(global: &Global) -> Result<Exit> {
    let books = catalogue(global).await?.playbooks();
    let mut entries: Vec<_> = books.iter().flat_map(|book| &book.entries).collect();
    entries.sort_by_key(|entry| Reverse((entry.record.loaded, entry.record.recurred)));
    let stats = Stats {
        playbooks: books.len(),
        stale: entries.iter().filter(|entry| entry.stale.is_some()).count(),
        loaded: entries.iter().map(|entry| entry.record.loaded).sum(),
        recurred: entries.iter().map(|entry| entry.record.recurred).sum(),
        entries,
    };
    if global.json {
        return output::print_json(&stats).map(|()| Exit::Done);
    }
    let Stats { playbooks, stale, loaded, recurred, entries } = stats;
    if !entries.is_empty() {
        let titles =
            ["ENTRY", "KIND", "TAUGHT", "LOADED", "CAME BACK", "STATE", "TITLE"].map(String::from);
        let rows: Vec<_> = [titles].into_iter().chain(entries.iter().copied().map(row)).collect();
        columns(&rows).iter().chain([&String::new()]).for_each(print);
    }
    print(format_args!(
        "Playbooks: {playbooks}. Entries: {}, of which stale: {stale}. Loads: {loaded}. \
         Mistakes made again: {recurred}.",
        entries.len()
    ));
    note_waiting_checks(&books);
    Ok(Exit::Done)
}

fn row(entry: &EntrySummary) -> [String; 7] {
    let states = [
        (entry.stale.is_some(), "stale"),
        (entry.approved && !entry.lapsed, "enforced"),
        (entry.lapsed, "check lapsed"),
        (entry.awaits_approval(), "check waits"),
    ];
    let states: Vec<_> = states.iter().filter(|(holds, _)| *holds).map(|(_, name)| *name).collect();
    [
        plain(&entry.id),
        entry.kind.to_string(),
        entry.stories.len().to_string(),
        entry.record.loaded.to_string(),
        entry.record.recurred.to_string(),
        states.join(", "),
        console::truncate_str(&plain(&entry.title), 60, "…").into_owned(),
    ]
}
