//! The fold from records to spans, named by OpenTelemetry's conventions for generative AI.
//!
//! Each leader makes one trace: the run, its items, their agents, and their calls and checks.

use std::collections::HashMap;

use chrono::{DateTime, TimeDelta, Utc};
use sha2::{Digest, Sha256};

use super::wire::Attribute::{self, Amount, Count, List};
use super::wire::{Kind, Span};
use crate::journal::{
    Checked, Event, ItemKey, ItemState, ModelFailed, ModelReplied, Record, RunId, RunState,
    StopReason, Tally, ToolResult, digest,
};
use crate::server::amounts::name_of;
use crate::text::headline;

const NAME_CHARS: usize = 128;
const OPERATION: &str = "gen_ai.operation.name";
const PROVIDER: &str = "gen_ai.provider.name";
const AGENT: &str = "gen_ai.agent.name";
const CONVERSATION: &str = "gen_ai.conversation.id";

#[derive(Default)]
pub struct Spans {
    /// Those that have ended, for the caller to take.
    pub ended: Vec<Span>,
    run: RunId,
    workflow: String,
    root: Option<Span>,
    items: HashMap<ItemKey, Span>,
    /// By the step at which the agent was asked.
    agents: HashMap<String, Agent>,
    made: u64,
}

struct Agent {
    /// Its end is the time of its latest record, which is when the next call began.
    span: Span,
    item: Option<ItemKey>,
    used: Tally,
}

impl Spans {
    pub fn apply(&mut self, record: &Record) {
        match &record.event {
            Event::RunStarted(started) => {
                (self.run, self.workflow) = (started.run.clone(), started.workflow.clone());
                return self.begin(record);
            }
            Event::RunResumed(_) => {
                // A leader that did nothing only handed the run to one in the background.
                self.root.take_if(|root| root.end == root.start);
                self.end(RunState::Interrupted, Some("crashed"));
                return self.begin(record);
            }
            _ => {}
        }
        let Some(root) = &mut self.root else { return };
        root.end = record.at;
        match &record.event {
            Event::RunStopped(stopped) => {
                let state = stopped.stop.state;
                self.end(state, (state == RunState::Failed).then_some("failed"));
            }
            Event::ItemChanged(changed) if changed.state == ItemState::Running => {
                self.item(record);
            }
            Event::ItemChanged(changed) => self.end_item(record, changed.state),
            Event::Checked(checked) => self.checked(record, checked),
            Event::AgentPrompted(prompted) => drop(self.call(record, Some(&prompted.agent))),
            Event::CliStarted(started) => drop(self.call(record, Some(&started.agent))),
            Event::ModelCalled(_) | Event::ToolStarted(_) => drop(self.call(record, None)),
            Event::ModelReplied(replied) => self.replied(record, replied),
            Event::ModelFailed(failed) => self.failed(record, failed),
            Event::ToolFinished(finished) => self.tool(record, &finished.result),
            Event::CliEnded(ended) => {
                self.call(record, Some(&ended.agent));
                self.charge(record, Tally { turns: 0, tokens: ended.usage, cost: ended.cost });
            }
            _ => {}
        }
    }

    fn begin(&mut self, record: &Record) {
        let hash = Sha256::digest(format!("{}/{}", self.run, record.seq));
        self.made += 1;
        self.root = Some(Span {
            trace: hash.first_chunk().copied().unwrap_or_default(),
            id: self.id(),
            parent: None,
            name: format!("invoke_workflow {}", self.workflow),
            kind: Kind::Internal,
            start: record.at,
            end: record.at,
            attributes: vec![
                (OPERATION, text("invoke_workflow")),
                ("gen_ai.workflow.name", text(&self.workflow)),
                ("gangline.run.id", text(&self.run)),
            ],
            error: None,
        });
    }

    fn end(&mut self, state: RunState, error: Option<&'static str>) {
        let Some(mut root) = self.root.take() else { return };
        self.ended.extend(self.agents.drain().map(|(_, agent)| agent.into_span()));
        self.ended.extend(self.items.drain().map(|(_, item)| Span { end: root.end, ..item }));
        root.attributes.push(("gangline.run.state", text(name_of(state))));
        self.ended.push(Span { error, ..root });
    }

    fn end_item(&mut self, record: &Record, state: ItemState) {
        let Some(mut span) = record.item.as_ref().and_then(|key| self.items.remove(key)) else {
            return;
        };
        let own = self.agents.extract_if(|_, agent| agent.item == record.item);
        self.ended.extend(own.map(|(_, agent)| agent.into_span()));
        span.attributes.push(("gangline.item.state", text(name_of(state))));
        let error = (state == ItemState::Failed).then_some("failed");
        self.ended.push(Span { end: record.at, error, ..span });
    }

    /// The same in each replay, so that the next leader can end the spans of one that was killed.
    fn id(&self) -> u64 {
        let hash = Sha256::digest(format!("{}/span/{}", self.run, self.made));
        u64::from_be_bytes(hash.first_chunk().copied().unwrap_or_default())
    }

    fn child(&mut self, parent: u64, name: String, record: &Record) -> Span {
        self.made += 1;
        let mut attributes = vec![("gangline.run.id", text(&self.run))];
        attributes.extend(record.item.as_ref().map(|key| ("gangline.item.key", text(key))));
        Span {
            trace: self.root.as_ref().map(|root| root.trace).unwrap_or_default(),
            id: self.id(),
            parent: Some(parent),
            name: headline(&name, NAME_CHARS),
            kind: Kind::Internal,
            start: record.at,
            end: record.at,
            attributes,
            error: None,
        }
    }

    /// The span of the record's item, or of the run.
    fn item(&mut self, record: &Record) -> u64 {
        let root = self.root.as_ref().map(|root| root.id).unwrap_or_default();
        let Some(key) = &record.item else { return root };
        if let Some(span) = self.items.get(key) {
            return span.id;
        }
        let span = self.child(root, format!("item {key}"), record);
        self.items.entry(key.clone()).or_insert(span).id
    }

    /// A span for what the record's agent has done since its last record. After a resume, the first
    /// record that names the agent begins its span again.
    fn call(&mut self, record: &Record, name: Option<&str>) -> Option<Span> {
        let asked_at = ask_of(record);
        let conversation = (CONVERSATION, text(&digest(format!("{}/{asked_at}", self.run))[..16]));
        if !self.agents.contains_key(asked_at) {
            let (name, parent) = (name?, self.item(record));
            let mut span = self.child(parent, format!("invoke_agent {name}"), record);
            if !matches!(record.event, Event::AgentPrompted(_)) {
                span.start = self.start_of(record);
                span.end = span.start;
            }
            span.attributes.extend([
                (OPERATION, text("invoke_agent")),
                (AGENT, text(name)),
                conversation.clone(),
            ]);
            let agent = Agent { span, item: record.item.clone(), used: Tally::default() };
            self.agents.insert(asked_at.to_owned(), agent);
        }
        let agent = &mut self.agents.get_mut(asked_at)?.span;
        let (parent, start) = (agent.id, std::mem::replace(&mut agent.end, record.at));
        let name = agent.attributes.iter().find(|(key, _)| *key == AGENT).cloned();
        let mut span = self.child(parent, String::new(), record);
        span.attributes.extend(name.into_iter().chain([conversation]));
        Some(Span { start, ..span })
    }

    /// When this leader began, which is when it sent the calls that the last one left unanswered.
    fn start_of(&mut self, record: &Record) -> DateTime<Utc> {
        let start = self.root.as_ref().map_or(record.at, |root| root.start);
        if let Some(item) = record.item.as_ref().and_then(|key| self.items.get_mut(key)) {
            item.start = start;
        }
        start
    }

    fn replied(&mut self, record: &Record, replied: &ModelReplied) {
        let Some(mut span) = self.call(record, Some(&replied.agent)) else { return };
        let reason = match replied.reply.stop {
            StopReason::Complete if replied.reply.calls.is_empty() => "stop",
            StopReason::Complete => "tool_call",
            StopReason::OutputLimit => "length",
            StopReason::Refused => "content_filter",
        };
        let used = Tally { turns: 1, tokens: replied.reply.usage, cost: replied.cost };
        span.attributes.extend([
            (OPERATION, text("chat")),
            (PROVIDER, text(well_known(&replied.provider))),
            ("gen_ai.request.model", text(&replied.model)),
            ("gen_ai.response.finish_reasons", List(vec![text(reason)])),
        ]);
        span.attributes
            .extend(usage(Tally { cost: used.cost.filter(|_| !replied.cost_to_follow), ..used }));
        self.ended.push(Span {
            name: format!("chat {}", replied.model),
            kind: Kind::Client,
            ..span
        });
        self.charge(record, used);
    }

    fn failed(&mut self, record: &Record, failed: &ModelFailed) {
        let Some(mut span) = self.call(record, None) else { return };
        span.attributes
            .extend([(OPERATION, text("chat")), (PROVIDER, text(well_known(&failed.provider)))]);
        let error = Some(if failed.out_of_quota { "out_of_quota" } else { "_OTHER" });
        self.ended.push(Span { name: "chat".to_owned(), kind: Kind::Client, error, ..span });
    }

    fn tool(&mut self, record: &Record, result: &ToolResult) {
        let Some(mut span) = self.call(record, None) else { return };
        span.attributes.extend([
            (OPERATION, text("execute_tool")),
            ("gen_ai.tool.name", text(&result.name)),
            ("gen_ai.tool.call.id", text(&result.call_id)),
            ("gen_ai.tool.type", text("function")),
        ]);
        let name = headline(&format!("execute_tool {}", result.name), NAME_CHARS);
        self.ended.push(Span { name, error: result.is_error.then_some("tool_error"), ..span });
    }

    fn checked(&mut self, record: &Record, checked: &Checked) {
        let parent = self.item(record);
        let mut span = self.child(parent, "checks".to_owned(), record);
        let millis: u64 = checked.commands.iter().map(|command| command.millis).sum();
        span.start -= TimeDelta::milliseconds(millis as i64);
        span.attributes.push(("gangline.checks.subject", text(name_of(checked.subject))));
        self.ended.push(Span { error: (!checked.passed()).then_some("failed"), ..span });
    }

    fn charge(&mut self, record: &Record, used: Tally) {
        self.agents.get_mut(ask_of(record)).into_iter().for_each(|agent| agent.used.add(used));
    }
}

impl Agent {
    fn into_span(mut self) -> Span {
        self.span.attributes.extend(usage(self.used));
        self.span
    }
}

fn ask_of(record: &Record) -> &str {
    let step = record.step.as_str();
    step.rsplit_once("/turn/").map_or(step, |(ask, _)| ask)
}

fn usage(Tally { tokens, cost, .. }: Tally) -> impl Iterator<Item = (&'static str, Attribute)> {
    let counts = [
        ("gen_ai.usage.input_tokens", Count(tokens.input_tokens)),
        ("gen_ai.usage.output_tokens", Count(tokens.output_tokens)),
        ("gen_ai.usage.cache_read.input_tokens", Count(tokens.cached_tokens)),
        ("gen_ai.usage.cache_write.input_tokens", Count(tokens.cache_write_tokens)),
    ];
    counts.into_iter().chain(cost.map(|cost| ("gangline.cost_usd", Amount(cost.dollars()))))
}

/// The conventions' name for a provider, where it differs from gangline's.
fn well_known(provider: &str) -> &str {
    match provider {
        "claude-code" => "anthropic",
        "codex" => "openai",
        "gemini" | "gemini-cli" => "gcp.gemini",
        other => other,
    }
}

fn text(value: impl ToString) -> Attribute {
    Attribute::Text(headline(&value.to_string(), NAME_CHARS))
}
