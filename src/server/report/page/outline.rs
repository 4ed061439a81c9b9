//! The order of a page, its headline, and its part on cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::parts::{Figure, Page, Room, Row, Section, Table, Tone};
use super::{html, markdown, terminal};
use crate::error::{Error, Result};
use crate::journal::{RunState, Tally, Usd};
use crate::server::amounts::{cost, count, counted, day_and_minute, elapsed, full_usage, name_of};
use crate::server::report::Report;
use crate::server::report::model::RunLine;
use crate::text::headline;

const NAME_CHARS: usize = 80;
const ON_A_SCREEN: Room = Room { entries: 25, quote_bytes: 1600 };
const IN_A_BROWSER: Room = Room { entries: 500, quote_bytes: 12_000 };

pub(super) const NEEDS_YOU: &str = "Needs you";
pub(super) const DELIVERED: &str = "Delivered";
pub(super) const FINDINGS: &str = "Findings";
pub(super) const FAILED: &str = "Failed";
pub(super) const DEFERRED: &str = "Deferred";
const COST: &str = "Cost";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    #[value(alias = "md")]
    Markdown,
    /// One page that loads nothing else
    Html,
    Json,
}

impl Report {
    pub fn render(&self, format: Format) -> Result<String> {
        match format {
            Format::Text => Ok(terminal::render(&self.page(ON_A_SCREEN))),
            Format::Markdown => Ok(markdown::render(&self.page(ON_A_SCREEN))),
            Format::Html => html::render(&self.page(IN_A_BROWSER)),
            Format::Json => serde_json::to_string_pretty(self)
                .map_err(|cause| Error::failed(format!("cannot write the report: {cause}"))),
        }
    }

    fn page(&self, room: Room) -> Page<'_> {
        let sections = [
            self.needs_section(room),
            self.delivered_section(room),
            self.findings_section(room),
            self.decided_section(room),
            self.results_section(room),
            self.failed_section(room),
            self.unfinished_section(room),
            self.deferred_section(room),
            self.lessons_section(room),
            self.cost_section(),
        ];
        Page {
            project: headline(&self.project, NAME_CHARS),
            scope: self.scope(),
            headline: self.headline(),
            figures: self.figures(),
            sections: sections.into_iter().flatten().collect(),
            next: &self.next,
            written: day_and_minute(self.written_at),
        }
    }

    fn only_run(&self) -> Option<&RunLine> {
        self.runs.first().filter(|_| self.run.is_some())
    }

    fn scope(&self) -> String {
        let since = self.since.map(|since| format!("since {}", day_and_minute(since)));
        let Some(line) = self.only_run() else {
            let since = since.map(|since| format!(" {since}")).unwrap_or_default();
            return format!("{}{since}", counted(self.runs.len(), "run"));
        };
        let is_running = line.stop.state == RunState::Running;
        let time =
            elapsed(if is_running { self.written_at } else { line.updated_at } - line.started_at);
        let by = line.schedule.as_ref().map(|name| format!(" by schedule {name}"));
        let parts = [
            format!("{} run {}", headline(&line.workflow, NAME_CHARS), line.run),
            format!("started {}{}", day_and_minute(line.started_at), by.unwrap_or_default()),
            format!("{} after {time}", name_of(line.stop.state)),
        ];
        parts.into_iter().chain(since).collect::<Vec<_>>().join(" · ")
    }

    fn failures(&self) -> usize {
        self.failed.iter().filter(|failed| failed.what.delivered_by.is_none()).count()
    }

    fn headline(&self) -> String {
        let some = |number: usize, what: &str| (number > 0).then(|| format!("{number} {what}"));
        let parts = [
            some(self.delivered.len(), "delivered"),
            (!self.findings.is_empty()).then(|| counted(self.findings.len(), "finding")),
            some(self.decided.len(), "decided"),
            some(self.failures(), "failed"),
            some(self.unfinished.len(), "not finished"),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        let what = match (parts.as_slice(), self.only_run().map(|line| line.stop.state)) {
            ([_, ..], _) => parts.join(", "),
            (_, Some(RunState::Failed)) => "The run failed".to_owned(),
            (_, Some(state @ (RunState::Interrupted | RunState::Cancelled))) => {
                format!("The run was {}", name_of(state))
            }
            (_, Some(state)) => format!("The run is {}", name_of(state)),
            _ if self.runs.is_empty() => "Nothing ran".to_owned(),
            _ => "Nothing was delivered".to_owned(),
        };
        match self.needs_you.count() {
            0 if self.findings.is_empty() => format!("{what}. Nothing needs you."),
            0 => format!("{what}."),
            1 => format!("{what}. One thing needs you."),
            needs => format!("{what}. {needs} things need you."),
        }
    }

    fn figures(&self) -> Vec<Figure> {
        let counts = [
            (self.needs_you.count(), "For you", Tone::Warning, NEEDS_YOU),
            (self.delivered.len(), DELIVERED, Tone::Good, DELIVERED),
            (self.findings.len(), FINDINGS, Tone::Warning, FINDINGS),
            (self.failures(), FAILED, Tone::Bad, FAILED),
            (self.deferred.len(), DEFERRED, Tone::Quiet, DEFERRED),
        ];
        let counts = counts.into_iter().filter(|(number, ..)| *number > 0);
        let figure = |(number, label, tone, section): (usize, _, _, _)| Figure {
            value: number.to_string(),
            label,
            tone,
            section,
        };
        let spent = self.cost.usage.cost.filter(|spent| *spent > Usd::ZERO);
        let spent = spent.map(|spent| Figure {
            value: spent.to_string(),
            label: "Spent",
            tone: Tone::Quiet,
            section: COST,
        });
        counts.map(figure).chain(spent).collect()
    }

    fn cost_section(&self) -> Option<Section> {
        let budget = self.cost.budget_usd.and_then(Usd::from_dollars);
        let budget = budget.map(|budget| format!(" of a budget of {budget}")).unwrap_or_default();
        let lead = match full_usage(&self.cost.usage) {
            _ if self.runs.is_empty() => return None,
            Some(usage) if self.cost.usage.cost.is_none() && self.known_cost() > Usd::ZERO => {
                format!("{usage}; the models with a known price came to {}.", self.known_cost())
            }
            Some(usage) => format!("{usage}{budget}."),
            None if self.cost.usage.turns > 0 => "The model reported no usage.".to_owned(),
            None => "No model was called.".to_owned(),
        };
        let mut tables = Vec::from_iter(self.run.is_none().then(|| self.runs_table()));
        tables.extend([
            usage_table("Agent", &self.cost.by_agent),
            usage_table("Model", &self.cost.by_model),
        ]);
        tables.retain(|table| !table.rows.is_empty());
        Some(Section { title: COST, lead: Some(lead), tables, ..Section::default() })
    }

    fn known_cost(&self) -> Usd {
        self.cost.by_model.values().filter_map(|tally| tally.cost).sum()
    }

    fn runs_table(&self) -> Table {
        let row = |line: &RunLine| {
            let done = (line.items > 0).then(|| format!("{}/{}", line.done, line.items));
            let cells = vec![
                line.run.to_string(),
                headline(&line.workflow, NAME_CHARS),
                day_and_minute(line.started_at),
                name_of(line.stop.state),
                done.unwrap_or_default(),
                cost(&line.usage),
            ];
            Row { cells, share: None }
        };
        let head = vec!["Run", "Workflow", "Started", "State", "Done", "Cost"];
        Table { head, amounts_from: 4, rows: self.runs.iter().map(row).collect() }
    }
}

/// The dearest first, or by tokens where a cost is unknown.
fn usage_table(name: &'static str, tallies: &BTreeMap<String, Tally>) -> Table {
    let is_priced = tallies.values().all(|tally| tally.cost.is_some_and(|cost| cost > Usd::ZERO));
    let weight =
        |tally: &Tally| tally.cost.filter(|_| is_priced).map_or(tally.tokens.total(), Usd::nanos);
    let mut sorted: Vec<_> = tallies.iter().collect();
    sorted.sort_by_key(|(_, tally)| Reverse(weight(tally)));
    let most = tallies.values().map(weight).max().unwrap_or_default();
    let row = |(name, tally): (&String, &Tally)| Row {
        cells: vec![
            headline(name, NAME_CHARS),
            tally.turns.to_string(),
            count(tally.tokens.total()),
            cost(tally),
        ],
        share: weight(tally).saturating_mul(100).checked_div(most).filter(|_| tallies.len() > 1),
    };
    Table {
        head: vec![name, "Turns", "Tokens", "Cost"],
        amounts_from: 1,
        rows: sorted.into_iter().map(row).collect(),
    }
}
