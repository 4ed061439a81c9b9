//! The list of runs, and a run's raw events.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Site;
use super::paging::{Page, PageQuery};
use super::problem::{Problem, Reply};
use crate::clock;
use crate::journal::{ItemState, ItemStatus, Record, RunId, RunState, Seq, Status, Tally, Usd};
use crate::limits::PAGE_RUNS;
use crate::server::reader::Reader;

#[derive(Serialize)]
pub struct RunList {
    runs: Vec<RunSummary>,
    unreadable: Vec<Unreadable>,
    totals: Totals,
    page: Page,
}

#[derive(Serialize)]
struct RunSummary {
    run: RunId,
    workflow: String,
    state: RunState,
    reason: Option<String>,
    /// The one that last started or resumed it.
    schedule: Option<String>,
    /// The title of its first item.
    subject: Option<String>,
    started_at: DateTime<Utc>,
    updated_at: DateTime<Utc>,
    items: Counts,
    open_gates: usize,
    usage: Tally,
}

#[derive(Serialize)]
struct Unreadable {
    run: RunId,
    #[serde(flatten)]
    problem: Problem,
}

/// Over all runs, and not only those on the page.
#[derive(Serialize)]
struct Totals {
    running: usize,
    open_gates: usize,
    /// Of the runs that were at work in the last seven days, as far as it is known.
    week_cost_usd: f64,
    week_cost_is_complete: bool,
}

/// How many items are in each state.
#[derive(Default, Serialize)]
pub struct Counts {
    total: usize,
    done: usize,
    running: usize,
    waiting: usize,
    failed: usize,
    blocked: usize,
    skipped: usize,
    queued: usize,
}

#[derive(Deserialize)]
pub struct EventsQuery {
    #[serde(default)]
    after: Seq,
}

#[derive(Serialize)]
pub struct Events {
    events: Vec<Value>,
}

impl Site {
    pub async fn run_list(&self, query: PageQuery) -> Reply<RunList> {
        let (mut statuses, mut unreadable) = (Vec::new(), Vec::new());
        for (run, status) in self.all_statuses().await? {
            match status {
                Ok(status) => statuses.push(status),
                Err(error) => unreadable.push(Unreadable { run, problem: error.into() }),
            }
        }
        let week_ago = clock::now() - TimeDelta::days(7);
        let this_week = statuses.iter().filter(|status| status.updated_at > week_ago);
        let costs: Vec<_> = this_week.map(|status| status.usage.cost).collect();
        let totals = Totals {
            running: statuses
                .iter()
                .filter(|status| status.stop.state == RunState::Running)
                .count(),
            open_gates: statuses.iter().map(|status| status.gates.len()).sum(),
            week_cost_usd: costs.iter().flatten().copied().sum::<Usd>().dollars(),
            week_cost_is_complete: costs.iter().all(Option::is_some),
        };
        let (shown, page) = query.cut(&statuses, PAGE_RUNS);
        let runs = shown.iter().map(|status| RunSummary::of(status)).collect();
        Ok(RunList { runs, unreadable, totals, page })
    }

    pub async fn events(&self, run: &str, query: EventsQuery) -> Reply<Events> {
        let records = Reader::of(&self.find(run).await?).page(query.after).await?;
        Ok(Events { events: records.iter().map(Record::flattened).collect() })
    }
}

impl RunSummary {
    fn of(status: &Status) -> Self {
        let name = |item: &ItemStatus| item.title.clone().unwrap_or_else(|| item.key.to_string());
        Self {
            run: status.run.clone(),
            workflow: status.workflow.clone(),
            state: status.stop.state,
            reason: status.stop.reason.clone(),
            schedule: status.tenure.schedule.clone(),
            subject: status.items.first().map(name),
            started_at: status.started_at,
            updated_at: status.updated_at,
            items: Counts::of(&status.items),
            open_gates: status.gates.len(),
            usage: status.usage,
        }
    }
}

impl Counts {
    pub fn of(items: &[ItemStatus]) -> Self {
        let mut counts = Self { total: items.len(), ..Self::default() };
        for item in items {
            *match item.state {
                ItemState::Queued => &mut counts.queued,
                ItemState::Running => &mut counts.running,
                ItemState::Waiting => &mut counts.waiting,
                ItemState::Done => &mut counts.done,
                ItemState::Failed => &mut counts.failed,
                ItemState::Blocked => &mut counts.blocked,
                ItemState::Skipped => &mut counts.skipped,
            } += 1;
        }
        counts
    }
}
