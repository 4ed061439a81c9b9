//! Records a CLI's work as it happens, and says when the CLI must be stopped.

use std::collections::HashMap;

use super::complaint::Complaint;
use super::ledger::Ledger;
use super::signs::{Sign, Used};
use super::{Stint, Worker};
use crate::agent::conversation::Conversation;
use crate::agent::tools::describe_call;
use crate::agent::watch::{Conduct, Watch};
use crate::engine::{Ctx, Flow};
use crate::journal::{
    CliEnded, CliOutcome, CliStarted, ModelReplied, Reply, StopReason, ToolCall, ToolFinished,
    ToolResult,
};
use crate::limits::TOOL_OUTPUT_BYTES;
use crate::llm::{Price, Route};
use crate::workspace::{Unsynced, check_space, clip};

pub struct Tape<'a> {
    turn: &'a Ctx,
    talk: &'a Conversation<'a>,
    worker: &'a Worker,
    route: &'a Route,
    continued: bool,
    model: String,
    ledger: Ledger,
    watch: Watch,
    draft: Draft,
    written: Unsynced,
    /// Recorded calls that have no result yet, by id.
    open_calls: HashMap<String, (Ctx, ToolCall)>,
    /// Absent until the CLI has begun.
    pub stint: Option<Stint>,
    pub verdict: Option<Verdict>,
    pub denied: Option<String>,
    /// Under a budget that only the cost of each reply can keep.
    pub needs_prices: bool,
}

/// The reply that is arriving, and results that have come before its end.
#[derive(Default)]
struct Draft {
    text: String,
    calls: Vec<ToolCall>,
    results: Vec<(String, String, bool)>,
}

pub enum Verdict {
    Done,
    Failed(Complaint),
    /// It has used up its turns or a budget.
    Spent,
    Looping,
}

impl<'a> Tape<'a> {
    /// `earlier` is the ledger of the session that is being continued.
    pub fn new(
        turn: &'a Ctx,
        talk: &'a Conversation<'a>,
        worker: &'a Worker,
        route: &'a Route,
        earlier: Option<Ledger>,
    ) -> Self {
        Self {
            turn,
            talk,
            worker,
            route,
            continued: earlier.is_some(),
            model: route.model.to_string(),
            ledger: earlier.unwrap_or_default(),
            watch: Watch::default(),
            draft: Draft::default(),
            written: Unsynced::from_now(&[&talk.place.root]),
            open_calls: HashMap::new(),
            stint: None,
            verdict: None,
            denied: None,
            needs_prices: false,
        }
    }

    pub async fn take(&mut self, sign: Sign, show: &impl Fn(&str)) -> Flow<()> {
        if matches!(sign, Sign::Text(_) | Sign::Call(_)) {
            self.verdict.take_if(|verdict| matches!(verdict, Verdict::Done | Verdict::Failed(_)));
        }
        match sign {
            Sign::Session(id) => drop(self.begin(Some(id)).await?),
            Sign::Model(model) if self.route.facts.price.is_none() => self.model = model,
            Sign::Model(_) => {}
            Sign::Typing(text) => show(&text),
            Sign::Text(text) => self.draft.text.push_str(&text),
            Sign::Call(call) => {
                show(&format!(
                    "\n{}\n",
                    self.talk.crew.toolbox.shell.secrets.redact(&describe_call(&call))
                ));
                self.draft.calls.push(call);
            }
            Sign::Result { call_id, output, is_error } => {
                self.draft.results.push((call_id, output, is_error));
            }
            Sign::Replied(used) => self.record_reply(used).await?,
            Sign::Total(total, period) => self.ledger.note_total(total, period),
            Sign::Denied(what) => self.denied = Some(what),
            Sign::Done(answer) => {
                let said = self.begin(None).await?.answer();
                if let Some(answer) = answer.filter(|answer| !said.contains(answer.trim())) {
                    self.draft.text = answer;
                    self.record_reply(Used::default()).await?;
                }
                self.verdict = Some(Verdict::Done);
            }
            Sign::Capped => self.verdict = Some(Verdict::Spent),
            Sign::Failed(complaint) => self.verdict = Some(Verdict::Failed(complaint)),
        }
        if self.draft.calls.is_empty() {
            self.record_results().await?;
        }
        Ok(())
    }

    async fn begin(&mut self, session: Option<String>) -> Flow<&mut Stint> {
        let stint = match self.stint.take() {
            Some(stint) => stint,
            None => {
                let started = CliStarted {
                    agent: self.talk.agent.name.clone(),
                    provider: self.route.provider.to_string(),
                    session,
                    folder: self.talk.place.root.clone(),
                    continued: self.continued,
                };
                Stint::new(self.turn.record(started).await?)
            }
        };
        Ok(self.stint.insert(stint))
    }

    async fn record_reply(&mut self, used: Used) -> Flow<()> {
        let text = std::mem::take(&mut self.draft.text).trim().to_owned();
        let calls = std::mem::take(&mut self.draft.calls);
        if text.is_empty() && calls.is_empty() && used.tokens.total() == 0 {
            return Ok(());
        }
        let cost_to_follow = used.cost.is_none() && self.price().is_none();
        let Used { tokens: usage, cost } = self.ledger.reply(used, self.price());
        let replied = ModelReplied {
            agent: self.talk.agent.name.clone(),
            provider: self.route.provider.to_string(),
            model: self.model.clone(),
            reply: Reply {
                text,
                calls: calls.clone(),
                stop: StopReason::Complete,
                usage,
                native: None,
            },
            cost,
            cost_to_follow,
        };
        let (turn, turns_left) = (self.turn, self.talk.turns_left());
        let stint = self.begin(None).await?;
        let place = stint.next_place(turn);
        stint.add(place.record(replied).await?);
        // A reply without calls is the answer, which has been paid for.
        if !calls.is_empty() && (stint.turns() >= turns_left || !self.can_pay()) {
            self.verdict = Some(Verdict::Spent);
        }
        for (index, call) in calls.into_iter().enumerate() {
            self.open_calls.insert(call.id.clone(), (place.child("tool").child(index), call));
        }
        Ok(())
    }

    async fn record_results(&mut self) -> Flow<()> {
        if !self.draft.results.is_empty() {
            self.written.sync().await?;
        }
        for (call_id, output, is_error) in std::mem::take(&mut self.draft.results) {
            let Some((place, call)) = self.open_calls.remove(&call_id) else { continue };
            check_space(&[&self.talk.place.root], is_error, &output)?;
            let output = self.talk.crew.toolbox.shell.secrets.redact(&output);
            let output = clip(&output, TOOL_OUTPUT_BYTES, "They are in the CLI's own session.");
            let result = ToolResult::new(&call, output, is_error);
            let conduct = Conduct::worked(&[call], std::slice::from_ref(&result));
            place.record(ToolFinished { result }).await?;
            match self.watch.judge(conduct) {
                Ok(Some(_)) if self.talk.progress.was_warned => {}
                Ok(None) => {}
                Ok(Some(_)) | Err(_) => self.verdict = Some(Verdict::Looping),
            }
        }
        Ok(())
    }

    /// Keeps what a CLI that was cut short had begun to say.
    pub async fn flush(&mut self) -> Flow<()> {
        let verdict = self.verdict.take();
        self.record_reply(Used::default()).await?;
        self.record_results().await?;
        self.verdict = verdict;
        Ok(())
    }

    fn can_pay(&self) -> bool {
        self.turn.allowance().is_ok() && (!self.needs_prices || self.knows_cost())
    }

    pub fn knows_cost(&self) -> bool {
        self.ledger.rest(self.price()).cost.is_some()
    }

    pub async fn end(mut self, outcome: CliOutcome) -> Flow<Option<Stint>> {
        let Used { tokens: usage, cost } = self.ledger.rest(self.price());
        if let Some(stint) = &mut self.stint {
            self.written.sync().await?;
            let agent = self.talk.agent.name.clone();
            let ended = CliEnded { agent, model: self.model, outcome, usage, cost };
            stint.end(&self.turn.record(ended).await?);
        }
        Ok(self.stint)
    }

    fn price(&self) -> Option<&'a Price> {
        self.route.facts.price.as_ref().or_else(|| self.worker.price_of(&self.model))
    }
}
