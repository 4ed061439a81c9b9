//! The fold behind a run's pages: who worked when, what it cost, and where each transcript lies.
//!
//! Time is counted on a clock that runs only while the run has a leader, so a night spent waiting
//! for a person does not crowd out the work.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use serde::Serialize;

use crate::config::{Layers, LimitSettings};
use crate::journal::{
    Event, ItemKey, ItemState, Record, RunState, RunView, Seq, Spend, StepKey, Usd,
};
use crate::server::report::Evidence;

#[derive(Default)]
pub struct Trace {
    pub view: RunView,
    pub evidence: Evidence,
    pub updated_at: DateTime<Utc>,
    pub worked_ms: u64,
    pub resumed_ms: Vec<u64>,
    /// `None` is the run's own work.
    pub lanes: HashMap<Option<ItemKey>, Lane>,
    /// What counted against the budget, each time that it grew.
    pub spending: Vec<(u64, Spend)>,
    pub limits: LimitSettings,
    pub deadline: Option<DateTime<Utc>>,
    /// By their first event.
    pub conversations: BTreeMap<Seq, Conversation>,
    /// Each conversation's id and its span's place in its lane, by the step that holds it.
    talks: HashMap<String, (Seq, usize)>,
}

#[derive(Default)]
pub struct Lane {
    pub spans: Vec<Span>,
    pub conversations: Vec<Seq>,
    open: Vec<(StepKey, usize)>,
}

#[derive(Clone, Serialize)]
pub struct Span {
    pub kind: SpanKind,
    /// The agent, the step's label or the gate's question.
    pub label: String,
    pub start_ms: u64,
    pub end_ms: u64,
    pub is_open: bool,
    pub failed: bool,
    pub transcript: Option<Seq>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SpanKind {
    Agent,
    Step,
    Gate,
}

#[derive(Clone, Serialize)]
pub struct Conversation {
    id: Seq,
    agent: String,
    item: Option<ItemKey>,
    step: StepKey,
    started_at: DateTime<Utc>,
    model: Option<String>,
    turns: u64,
    tokens: u64,
    cost_usd: Option<f64>,
    /// Each message with the tool results that follow it, which a page never parts from it.
    #[serde(skip)]
    pub entries: Vec<Vec<Seq>>,
}

impl Trace {
    pub fn apply(&mut self, record: &Record) {
        self.advance_clock(record);
        self.view.apply(record);
        self.evidence.apply(record);
        let charged = self.view.accounts().charged(None);
        if charged != self.spending.last().map_or_else(Spend::default, |(_, spend)| *spend) {
            self.spending.push((self.worked_ms, charged));
        }
        match &record.event {
            Event::RunStarted(started) => self.set_terms(Some(&started.settings), started.deadline),
            Event::RunResumed(resumed) => {
                self.resumed_ms.push(self.worked_ms);
                self.set_terms(resumed.settings.as_ref(), resumed.deadline);
            }
            _ if self.continue_conversation(record) => {}
            Event::AgentPrompted(prompted) => self.begin_conversation(record, &prompted.agent),
            _ => self.lanes.entry(record.item.clone()).or_default().apply(record, self.worked_ms),
        }
    }

    fn advance_clock(&mut self, record: &Record) {
        let since = std::mem::replace(&mut self.updated_at, record.at);
        // Either may follow a crash, which no event records.
        let may_follow_a_gap = match &record.event {
            Event::RunStarted(_) | Event::RunResumed(_) => true,
            Event::RunStopped(stopped) => stopped.stop.state == RunState::Cancelled,
            _ => false,
        };
        if !may_follow_a_gap && self.view.state() == RunState::Running {
            self.worked_ms += millis_between(since, record.at);
        }
    }

    fn set_terms(&mut self, settings: Option<&Layers>, deadline: Option<DateTime<Utc>>) {
        self.deadline = deadline;
        if let Some(Ok(settings)) = settings.map(Layers::settings) {
            self.limits = settings.limits;
        }
    }

    fn begin_conversation(&mut self, record: &Record, agent: &str) {
        let (id, lane) = (record.seq, self.lanes.entry(record.item.clone()).or_default());
        let place = lane.begin(&record.step, SpanKind::Agent, agent, self.worked_ms);
        lane.spans[place].transcript = Some(id);
        lane.conversations.push(id);
        self.talks.insert(record.step.to_string(), (id, place));
        let conversation = Conversation {
            id,
            agent: agent.to_owned(),
            item: record.item.clone(),
            step: record.step.clone(),
            started_at: record.at,
            model: None,
            turns: 0,
            tokens: 0,
            cost_usd: Some(0.0),
            entries: vec![vec![id]],
        };
        self.conversations.insert(id, conversation);
    }

    /// False if the record is part of no conversation's turn.
    fn continue_conversation(&mut self, record: &Record) -> bool {
        let step = record.step.as_str();
        let talk = step.match_indices("/turn/").find_map(|(end, _)| self.talks.get(&step[..end]));
        let Some(&(id, place)) = talk else { return false };
        let lane = self.lanes.get_mut(&record.item);
        let span = lane.and_then(|lane| lane.spans.get_mut(place));
        if let Some((conversation, span)) = self.conversations.get_mut(&id).zip(span) {
            (span.end_ms, span.is_open) = (self.worked_ms, conversation.goes_on_after(record));
        }
        true
    }
}

impl Conversation {
    fn goes_on_after(&mut self, record: &Record) -> bool {
        match &record.event {
            Event::AgentPrompted(_) | Event::ModelFailed(_) => self.entries.push(vec![record.seq]),
            Event::ModelReplied(replied) => {
                self.entries.push(vec![record.seq]);
                (self.turns, self.model) = (self.turns + 1, Some(replied.model.clone()));
                self.add(replied.reply.usage.total(), replied.cost);
                return !replied.reply.calls.is_empty();
            }
            Event::ToolFinished(finished) => {
                self.entries.last_mut().into_iter().for_each(|entry| entry.push(record.seq));
                return finished.result.name != "finish" || finished.result.is_error;
            }
            Event::CliEnded(ended) => {
                self.add(ended.usage.total(), ended.cost);
                return false;
            }
            _ => {}
        }
        true
    }

    fn add(&mut self, tokens: u64, cost: Option<Usd>) {
        self.tokens = self.tokens.saturating_add(tokens);
        self.cost_usd = self.cost_usd.zip(cost).map(|(sum, cost)| sum + cost.dollars());
    }
}

impl Lane {
    fn apply(&mut self, record: &Record, now: u64) {
        let step = &record.step;
        match &record.event {
            Event::StepStarted(started) => {
                _ = self.begin(step, SpanKind::Step, &started.label, now)
            }
            Event::GateOpened(opened) => {
                self.begin(step, SpanKind::Gate, &opened.question.question, now);
            }
            Event::GateReopened(_) => _ = self.begin(step, SpanKind::Gate, "Reopened", now),
            Event::GateAnswered(_) => self.end(now, false, |open| open == step),
            Event::Checked(checked) => self.end(now, !checked.passed(), |open| open == step),
            Event::StepFailed(_) => self.end(now, true, |open| open.is_within(step)),
            Event::StepFinished(_) => self.end(now, false, |open| open.is_within(step)),
            Event::ItemChanged(changed) if changed.state != ItemState::Running => {
                let spans = self.open.iter().map(|(step, place)| (step, &self.spans[*place]));
                let gates = spans.filter(|(_, span)| span.kind == SpanKind::Gate);
                let gates: Vec<_> = gates.map(|(step, _)| step.clone()).collect();
                self.end(now, false, |open| !gates.contains(open));
            }
            _ => {}
        }
    }

    /// A step that was interrupted starts again under the same key.
    fn begin(&mut self, step: &StepKey, kind: SpanKind, label: &str, now: u64) -> usize {
        self.end(now, false, |open| open == step);
        let (label, place) = (label.to_owned(), self.spans.len());
        let (is_open, failed, transcript) = (true, false, None);
        self.spans.push(Span {
            kind,
            label,
            start_ms: now,
            end_ms: now,
            is_open,
            failed,
            transcript,
        });
        self.open.push((step.clone(), place));
        place
    }

    fn end(&mut self, now: u64, failed: bool, is_over: impl Fn(&StepKey) -> bool) {
        for (_, place) in self.open.extract_if(.., |(step, _)| is_over(step)) {
            let span = &mut self.spans[place];
            if span.is_open {
                (span.end_ms, span.is_open, span.failed) = (now, false, failed);
            }
        }
    }
}

/// A clock that was set back counts as having stood still.
pub fn millis_between(earlier: DateTime<Utc>, later: DateTime<Utc>) -> u64 {
    u64::try_from(later.timestamp_millis() - earlier.timestamp_millis()).unwrap_or_default()
}
