//! A run's items, a row each.

use std::collections::BTreeMap;

use console::style;

use super::amounts::{brief_usage, cost, elapsed, name_of};
use super::gate::indented;
use crate::cli::output::{columns, plain, print};
use crate::journal::{ItemState, ItemStatus, Placement, RunState, Status};

/// Beyond this, items that need nobody's attention are only counted.
pub const MOST_ITEMS: usize = 40;

pub fn print_items(items: &[&ItemStatus], status: &Status) {
    let is_led = status.stop.state == RunState::Running;
    let decisions: BTreeMap<_, _> = (status.offers.iter())
        .filter_map(|offer| Some((offer.item.as_ref()?, offer.decided.as_ref()?.choice.as_str())))
        .collect();
    let is_quiet = |item: &&ItemStatus| {
        items.len() > MOST_ITEMS
            && matches!(
                item.state,
                ItemState::Done | ItemState::Queued | ItemState::Blocked | ItemState::Skipped
            )
            && item.outcome.notes.is_empty()
    };
    let (quiet, listed): (Vec<_>, Vec<_>) = items.iter().copied().partition(is_quiet);
    let rows: Vec<_> =
        listed.iter().map(|item| row(item, is_led, decisions.get(&item.key).copied())).collect();
    if !items.is_empty() {
        print("");
    }
    for (item, line) in listed.iter().zip(columns(&rows)) {
        print(format_args!("  {line}"));
        item.outcome.notes.iter().for_each(|note| print(style(indented(&plain(note), 6)).dim()));
    }
    let mut counts = BTreeMap::<String, usize>::new();
    quiet.iter().for_each(|item| *counts.entry(name_of(item.state)).or_default() += 1);
    counts.iter().for_each(|(state, count)| print(format_args!("  {count} {state}")));
}

pub fn print_workers(placements: &[Placement]) {
    let mut by_worker = BTreeMap::<_, Vec<_>>::new();
    for Placement { worker, item, .. } in placements {
        let work = item.as_ref().map_or("a step of the whole run", |it| it.as_str());
        by_worker.entry(worker).or_default().push(work);
    }
    if !by_worker.is_empty() {
        print("");
    }
    for (worker, work) in by_worker {
        let who =
            worker.as_ref().map_or("Waiting for a worker".into(), |it| format!("On worker {it}"));
        print(plain(format!("{who}: {}", work.join(", "))));
    }
}

fn row(item: &ItemStatus, is_led: bool, decision: Option<&str>) -> [String; 6] {
    let outcome = &item.outcome;
    let remark = match (&outcome.commit, item.state) {
        (Some(commit), _) if outcome.verified == Some(false) => {
            format!("{commit:.8} {}", style("unverified: no command checks this project").yellow())
        }
        (Some(commit), _) => format!("{commit:.8}"),
        (None, ItemState::Failed) => String::new(),
        (None, ItemState::Running) if !is_led && let Some(choice) = decision => {
            plain(format_args!("decided: {choice}, which a resume carries out"))
        }
        (None, _) => {
            plain(outcome.reason.as_ref().or(item.activity.as_ref()).map_or("", String::as_str))
        }
    };
    let time = item.started_at.zip(item.ended_at).map(|(start, end)| elapsed(end - start));
    let usage = &item.usage;
    [
        painted(if item.state == ItemState::Running && !is_led {
            "stopped".to_owned()
        } else {
            name_of(item.state)
        }),
        plain(&item.key),
        brief_usage(usage),
        cost(usage),
        time.unwrap_or_default(),
        remark,
    ]
}

pub fn painted(state: String) -> String {
    let styled = match state.as_str() {
        "done" => style(state).green(),
        "failed" => style(state).red(),
        "running" => style(state).cyan(),
        "queued" | "skipped" | "cancelled" => style(state).dim(),
        _ => style(state).yellow(),
    };
    styled.to_string()
}
