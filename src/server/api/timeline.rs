//! When each item was worked on, and what had been spent by then.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::paging::{Page, PageQuery};
use super::site::Traced;
use super::trace::{Span, SpanKind, millis_between};
use crate::clock;
use crate::config::Amount;
use crate::journal::{ItemState, ItemStatus, RunState, Spend};
use crate::limits::PAGE_LANES;

/// A lane or the cost curve is never drawn finer than this many steps.
const RESOLUTION: u64 = 240;

#[derive(Clone, Copy, Deserialize)]
pub struct TimelineQuery {
    page: Option<usize>,
    pub state: Option<ItemState>,
}

#[derive(Serialize)]
pub struct Timeline<'a> {
    pub worked_ms: u64,
    resumed_ms: &'a [u64],
    /// The run's work outside its items.
    own: Vec<Span>,
    pub lanes: Vec<ItemLane<'a>>,
    page: Page,
    pub spending: Vec<Spent>,
    pub budget_usd: Option<f64>,
    pub max_tokens: Option<u64>,
    deadline: Option<DateTime<Utc>>,
}

#[derive(Serialize)]
pub struct ItemLane<'a> {
    pub item: &'a ItemStatus,
    spans: Vec<Span>,
}

#[derive(Serialize)]
pub struct Spent {
    pub at_ms: u64,
    pub cost_usd: f64,
    pub tokens: u64,
}

impl Traced {
    pub fn timeline(&self, TimelineQuery { page, state }: TimelineQuery) -> Timeline<'_> {
        let (trace, worked_ms) = (&self.trace, self.worked_ms());
        let items = self.status.items.iter();
        let items: Vec<_> =
            items.filter(|item| state.is_none_or(|state| item.state == state)).collect();
        let (shown, page) = PageQuery { page }.cut(&items, PAGE_LANES);
        let lanes =
            shown.iter().map(|item| ItemLane { item, spans: self.spans(Some(item), worked_ms) });
        Timeline {
            worked_ms,
            resumed_ms: &trace.resumed_ms,
            own: self.spans(None, worked_ms),
            lanes: lanes.collect(),
            page,
            spending: thinned(&trace.spending, worked_ms),
            budget_usd: trace.limits.budget.map(Amount::get),
            max_tokens: trace.limits.max_tokens,
            deadline: trace.deadline,
        }
    }

    fn is_running(&self) -> bool {
        self.status.stop.state == RunState::Running
    }

    fn worked_ms(&self) -> u64 {
        let since = self.is_running().then(|| millis_between(self.trace.updated_at, clock::now()));
        self.trace.worked_ms + since.unwrap_or_default()
    }

    /// Spans too short to tell apart are joined into one, which keeps the label of the first.
    fn spans(&self, item: Option<&ItemStatus>, worked_ms: u64) -> Vec<Span> {
        let lane = self.trace.lanes.get(&item.map(|item| item.key.clone()));
        let grain = worked_ms / RESOLUTION;
        let mut spans: Vec<Span> = Vec::new();
        for span in lane.iter().flat_map(|lane| &lane.spans) {
            let waits = span.kind == SpanKind::Gate && !self.status.stop.state.is_final();
            let is_open = span.is_open && (waits || self.is_running());
            let end_ms = if is_open { worked_ms } else { span.end_ms };
            match spans.last_mut() {
                Some(last) if !is_open && end_ms.saturating_sub(last.start_ms) < grain => {
                    (last.end_ms, last.failed) =
                        (last.end_ms.max(end_ms), last.failed || span.failed);
                }
                _ => spans.push(Span { end_ms, is_open, ..span.clone() }),
            }
        }
        spans
    }
}

/// The last point in each step of time.
fn thinned(spending: &[(u64, Spend)], worked_ms: u64) -> Vec<Spent> {
    let grain = worked_ms.div_ceil(RESOLUTION).max(1);
    let steps = spending.chunk_by(|(a, _), (b, _)| a / grain == b / grain);
    let spent = |(at_ms, spend): &(u64, Spend)| Spent {
        at_ms: *at_ms,
        cost_usd: spend.cost.dollars(),
        tokens: spend.tokens,
    };
    steps.filter_map(<[_]>::last).map(spent).collect()
}
