//! Works out from a run's status what a target has not been told yet, and words it.

use std::collections::HashSet;

use super::notice::{AskedGate, Counts, Facts, FailedItem, Notice};
use crate::config::Occasion;
use crate::journal::{GateStatus, ItemState, ItemStatus, RunState, Status, digest};
use crate::limits::NOTICE_ENTRIES;
use crate::server::amounts::{cost, counted, day_and_clock, elapsed};
use crate::text::headline;

const LINE_CHARS: usize = 200;

pub(super) struct News<'a> {
    status: &'a Status,
    event: Occasion,
    tells_of_stop: bool,
    gates: Vec<&'a GateStatus>,
    failures: Vec<&'a ItemStatus>,
}

impl<'a> News<'a> {
    /// `told` holds the topics of earlier notices.
    pub fn of(status: &'a Status, on: &[Occasion], told: &HashSet<String>) -> Option<Self> {
        let is_new = |occasion, topic: String| on.contains(&occasion) && !told.contains(&topic);
        let mut gates: Vec<_> = status.gates.iter().collect();
        gates.retain(|gate| is_new(Occasion::Gate, gate.id.topic()));
        let mut failures: Vec<_> = failed(status).collect();
        failures.retain(|item| is_new(Occasion::Failure, failure_topic(item)));
        let stop = occasions_of(status).iter().find(|it| is_new(**it, stop_topic(status)));
        let event = (stop.copied())
            .or((!gates.is_empty()).then_some(Occasion::Gate))
            .or((!failures.is_empty()).then_some(Occasion::Failure))?;
        Some(Self { status, event, tells_of_stop: stop.is_some(), gates, failures })
    }

    pub fn topics(&self) -> Vec<String> {
        let gates = self.gates.iter().map(|gate| gate.id.topic());
        let failures = self.failures.iter().map(|item| failure_topic(item));
        gates.chain(failures).chain(self.tells_of_stop.then(|| stop_topic(self.status))).collect()
    }

    pub fn notice(&self, project: &str) -> Notice {
        let (status, facts) = (self.status, self.facts(project));
        let title = format!("{project}: {} {}", status.workflow, self.predicate(facts.counts));
        let next = match self.gates.as_slice() {
            _ if self.tells_of_stop => format!("gangline report {}", status.run),
            [] => format!("gangline report {}", status.run),
            [gate] if gate.question.choices.is_empty() => {
                format!("gangline answer {} --say TEXT --resume", gate.id)
            }
            [gate] => format!("gangline answer {} CHOICE --resume", gate.id),
            _ => format!("gangline gates {}", status.run),
        };
        let notice = Notice::new(self.event, &title, &self.lines(&facts).join("\n"));
        Notice { facts: Some(facts), ..notice.with_next(next) }
    }

    fn predicate(&self, counts: Counts) -> String {
        match (self.tells_of_stop, self.status.stop.state) {
            (true, RunState::Done) => "is done".to_owned(),
            (true, RunState::Paused) => "is paused".to_owned(),
            (true, RunState::Cancelled) => "was cancelled".to_owned(),
            (true, _) => "failed".to_owned(),
            _ if self.gates.is_empty() => format!("has {}", counted(counts.failed, "failure")),
            _ => format!("needs {}", counted(counts.open_gates, "decision")),
        }
    }

    fn lines(&self, facts: &Facts) -> Vec<String> {
        let status = self.status;
        let more = |all: usize, listed: usize, noun| {
            (all > listed).then(|| format!("And {}.", counted(all - listed, noun)))
        };
        let mut lines = Vec::from_iter(facts.reason.clone());
        let wakes = status.stop.resume_at;
        lines.extend(wakes.map(|time| format!("It can go on from {}.", day_and_clock(time))));
        lines.extend(facts.gates.iter().map(AskedGate::line));
        lines.extend(more(self.gates.len(), facts.gates.len(), "more question"));
        let failure = |it: &FailedItem| format!("{} failed: {}", it.item, it.reason);
        lines.extend(facts.failures.iter().map(|it| headline(&failure(it), LINE_CHARS)));
        lines.extend(more(self.failures.len(), facts.failures.len(), "more failure"));

        let Counts { items, done, failed, open_gates } = facts.counts;
        let parts = [
            (items > 0).then(|| format!("{done} of {items} done")),
            (failed > 0).then(|| format!("{failed} failed")),
            (open_gates > 0).then(|| counted(open_gates, "open gate")),
            Some(cost(&status.usage)).filter(|cost| !cost.is_empty()),
            Some(elapsed(status.updated_at - status.started_at)),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        lines.push(format!("Run {}: {}.", status.run, parts.join(", ")));
        lines
    }

    fn facts(&self, project: &str) -> Facts {
        let (status, brief) = (self.status, |text: &str| headline(text, LINE_CHARS));
        let asked = |gate: &&GateStatus| AskedGate {
            id: gate.id.clone(),
            item: gate.item.clone(),
            question: brief(&gate.question.question),
            choices: gate.question.choices.clone(),
        };
        let failure = |item: &&ItemStatus| FailedItem {
            item: item.key.clone(),
            reason: brief(item.outcome.reason.as_deref().unwrap_or_default()),
        };
        Facts {
            project: project.to_owned(),
            run: status.run.clone(),
            workflow: status.workflow.clone(),
            state: status.stop.state,
            reason: status.stop.reason.as_deref().map(brief),
            gates: self.gates.iter().take(NOTICE_ENTRIES).map(asked).collect(),
            failures: self.failures.iter().take(NOTICE_ENTRIES).map(failure).collect(),
            counts: Counts {
                items: status.items.len(),
                done: status.items.iter().filter(|item| item.state == ItemState::Done).count(),
                failed: failed(status).count(),
                open_gates: status.gates.len(),
            },
            usage: status.usage,
        }
    }
}

impl AskedGate {
    fn line(&self) -> String {
        let item = self.item.as_ref().map(|item| format!("{item}: ")).unwrap_or_default();
        let asked = headline(&format!("{item}{}", self.question), LINE_CHARS);
        match self.choices.join(", ") {
            choices if choices.is_empty() => asked,
            choices => format!("{asked} ({})", headline(&choices, LINE_CHARS / 2)),
        }
    }
}

fn failed(status: &Status) -> impl Iterator<Item = &ItemStatus> {
    status.items.iter().filter(|item| item.state == ItemState::Failed)
}

/// The one that fits best comes first.
fn occasions_of(status: &Status) -> &'static [Occasion] {
    match status.stop.state {
        RunState::Done | RunState::Cancelled => &[Occasion::End],
        RunState::Failed if status.gates.is_empty() => &[Occasion::Failure, Occasion::End],
        RunState::Failed => &[Occasion::Failure],
        RunState::Paused => &[Occasion::Pause],
        RunState::Running | RunState::Interrupted | RunState::Waiting => &[],
    }
}

fn failure_topic(item: &ItemStatus) -> String {
    format!("failure/{}", item.key)
}

/// A failed run with open gates stops on the same failure after each answer, which is no news.
fn stop_topic(status: &Status) -> String {
    if status.stop.state != RunState::Failed || status.gates.is_empty() {
        return format!("stop/{}", status.updated_at.timestamp_micros());
    }
    let reason = status.stop.reason.as_deref().unwrap_or_default();
    format!("stop/{:.12}", digest(reason.replace(|c: char| c.is_ascii_digit(), "")))
}
