//! The JSON of a run command that starts no run: a dry run, or one with nothing to do.

use serde::Serialize;

use crate::cli::output;
use crate::error::Result;
use crate::journal::{GateStatus, ItemState, RunId, RunState, Tally};

/// Shaped like a run's status, so that one script can read both.
#[derive(Serialize)]
struct NoRun<'a, I, M> {
    run: Option<RunId>,
    workflow: &'a str,
    state: RunState,
    dry_run: bool,
    items: Vec<Queued<I>>,
    gates: [GateStatus; 0],
    usage: Tally,
    #[serde(flatten)]
    more: M,
}

#[derive(Serialize)]
struct Queued<I> {
    state: ItemState,
    #[serde(flatten)]
    item: I,
}

/// Each of `items` has a `key`. The fields of `more` join those of a status.
pub fn no_run<I: Serialize>(
    workflow: &str,
    dry_run: bool,
    items: impl IntoIterator<Item = I>,
    more: impl Serialize,
) -> Result<()> {
    let items = items.into_iter().map(|item| Queued { state: ItemState::Queued, item }).collect();
    let (state, usage) = (RunState::Done, Tally::default());
    output::print_json(&NoRun {
        run: None,
        workflow,
        state,
        dry_run,
        items,
        gates: [],
        usage,
        more,
    })
}
