//! The worker's side: a [`Ctx`] for which the leader does all that is the run's to do.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::sync::Mutex;

use super::Courier;
use super::protocol::{Appended, Briefing, Call, Entry, Outcome, Terms, Turn, decode, encode};
use crate::cluster::{Line, OpenCall};
use crate::engine::budget::Allowance;
use crate::engine::leader::Leader;
use crate::engine::memo::Memo;
use crate::engine::{Ctx, Estimate, Flow, Halt};
use crate::error::Error;
use crate::journal::{
    Event, GateId, Journal, Record, RunStarted, RunState, RunView, Secrets, Seq, StepKey, Stop,
};

/// A worker's tie to one run, for as long as it has a seat there.
#[derive(Clone)]
pub struct Engagement {
    line: Rc<Line>,
    secrets: Secrets,
}

pub struct Uplink {
    engagement: Engagement,
    /// Keeps the view in the log's order.
    appending: Mutex<()>,
    allowance: RefCell<Flow<Allowance>>,
    at_gate: RefCell<Option<Outcome>>,
}

impl Engagement {
    pub fn new(line: Rc<Line>, secrets: Secrets) -> Self {
        Self { line, secrets }
    }

    /// The run, with the settings and deadline that are in force. `own_folder` is where this
    /// worker's project is in its repository.
    pub async fn terms(&self, own_folder: &str) -> Flow<RunStarted> {
        let Terms { version, folder, started } = self.ask(&Call::Terms).await?;
        let own = RunStarted::THIS_VERSION;
        if version != own {
            let message = format!("its leader is gangline {version}, and this is {own}");
            return Err(Error::input(message).hint("run the same version on every machine").into());
        }
        if folder != own_folder {
            let message = format!("its project is in ./{folder}, and this one in ./{own_folder}");
            return Err(Error::input(message)
                .hint("start the worker in that folder of its clone")
                .into());
        }
        Ok(started)
    }

    /// Hands in the outcome of the last errand, and waits for another.
    pub async fn next(&self, outcome: Option<Outcome>) -> Flow<Briefing> {
        self.ask(&Call::Next(outcome)).await
    }

    /// Runs `work` at the errand's place, where it finds all that earlier workers recorded.
    pub async fn carry_out(
        &self,
        started: &Rc<RunStarted>,
        mut briefing: Briefing,
        courier: Courier,
        work: impl AsyncFnOnce(&Ctx, &Briefing) -> Flow<Value>,
    ) -> Outcome {
        let (mut view, mut memo) = (RunView::default(), Memo::default());
        for record in std::mem::take(&mut briefing.records) {
            view.apply(&record);
            memo.keep(record);
        }
        view.assume(&briefing.worktree, briefing.checkpoint.clone());
        let uplink = Uplink {
            engagement: self.clone(),
            appending: Mutex::new(()),
            allowance: RefCell::new(briefing.allowance.clone()),
            at_gate: RefCell::default(),
        };
        let leader = Rc::new(Leader::standing_in(started, Journal::of_view(view), memo, uplink));
        let _ = leader.courier.set(courier);
        let root = Ctx::root(Rc::clone(&leader));
        let ctx = Ctx { key: briefing.step.clone(), item: briefing.item.clone(), ..root };
        let watch = async {
            if let Err(halt) = self.ask::<()>(&Call::Watch).await {
                leader.wind_down(halt);
            }
            std::future::pending().await
        };
        let result = tokio::select! {
            result = work(&ctx, &briefing) => result,
            never = watch => never,
        };
        match (result, leader.uplink.as_ref().and_then(|uplink| uplink.at_gate.take())) {
            (Ok(value), _) => Outcome::Done(value),
            (Err(Halt::Stopped(stop)), Some(at_gate)) if stop.state == RunState::Waiting => at_gate,
            (Err(halt), _) => Outcome::Halted(halt),
        }
    }

    async fn ask<T: DeserializeOwned>(&self, call: &Call) -> Flow<T> {
        Ok(self.ask_to_hold(call).await?.0)
    }

    async fn ask_to_hold<T: DeserializeOwned>(&self, call: &Call) -> Flow<(T, OpenCall)> {
        let (answer, open) = self.line.call(encode(call, &self.secrets)?).await?;
        Ok((decode::<Flow<T>>(&answer)??, open))
    }
}

impl Uplink {
    pub async fn append(&self, journal: &Journal, entries: Vec<Entry>) -> Flow<Vec<Record>> {
        let _in_order = self.appending.lock().await;
        let call = Call::Append { entries, after: journal.view(RunView::last_seq) };
        let Appended { own, news, allowance } = self.engagement.ask(&call).await?;
        let mut all: Vec<_> = own.iter().chain(&news).collect();
        all.sort_by_key(|record| record.seq);
        all.into_iter().for_each(|record| journal.follow(record));
        *self.allowance.borrow_mut() = allowance;
        Ok(own)
    }

    pub async fn history(&self) -> Flow<Vec<Event>> {
        self.engagement.ask(&Call::History).await
    }

    pub async fn recall(&self, step: StepKey, events: Range<Seq>) -> Flow<Vec<Record>> {
        self.engagement.ask(&Call::Recall { step, events }).await
    }

    pub async fn reserve(&self, step: StepKey, estimate: &Estimate<'_>) -> Flow<(u64, OpenCall)> {
        let &Estimate { input_tokens, output_tokens, price } = estimate;
        let call = Call::Reserve { step, input_tokens, output_tokens, price: price.cloned() };
        self.engagement.ask_to_hold(&call).await
    }

    /// As of the last append.
    pub fn allowance(&self) -> Flow<Allowance> {
        self.allowance.borrow().clone()
    }

    /// Ends the errand for now, so that no worker waits for a person.
    pub fn leave_at_gate(&self, id: GateId, timeout: Option<Duration>) -> Halt {
        self.at_gate.borrow_mut().get_or_insert(Outcome::AtGate { id, timeout });
        Stop { state: RunState::Waiting, ..Stop::default() }.into()
    }
}

impl Ctx {
    pub fn is_on_a_worker(&self) -> bool {
        self.leader.uplink.is_some()
    }

    /// On a worker, waits for a turn that the run's other workers want too. It lasts until the
    /// result is dropped.
    pub async fn turn_among_workers(&self, turn: impl FnOnce() -> Turn) -> Flow<Option<OpenCall>> {
        let Some(uplink) = &self.leader.uplink else { return Ok(None) };
        let take = async {
            let turn = turn();
            let follows_others = matches!(turn, Turn::Thread(_));
            let ((), open) = uplink.engagement.ask_to_hold(&Call::Take(turn)).await?;
            // The view must show where the last to have the thread left off.
            if follows_others {
                self.leader.append(Vec::new()).await?;
            }
            Ok(Some(open))
        };
        Box::pin(self.unless_stopping(take)).await?
    }
}
