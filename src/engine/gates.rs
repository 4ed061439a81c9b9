//! Questions for a person.
//!
//! Invariant: the program answers a gate only with that gate's default.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use super::{Attendance, RunLog};
use super::{Ctx, Flow, Halt};
use crate::clock;
use crate::error::{Error, Result};
use crate::journal::{
    Answer, Decider, Event, Gate, GateAnswered, GateId, GateMessaged, GateOpened, GateReopened,
    Offer, Question, REOPEN,
};

/// What a person sends to a gate: a choice, some words, or both.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Response {
    pub gate: GateId,
    pub choice: Option<String>,
    pub text: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Decision {
    pub choice: Option<String>,
    /// Everything that the person said at the gate.
    pub text: String,
    pub by: Decider,
}

impl Decision {
    pub fn is(&self, choice: &str) -> bool {
        self.choice.as_deref() == Some(choice)
    }
}

impl Ctx {
    pub fn is_headless(&self) -> bool {
        self.leader.attendance == Attendance::Headless
    }

    /// Asks, and waits without holding a pool permit. After `timeout`, counted from when the gate
    /// first opened, it takes its default or fails.
    pub async fn gate(&self, question: Question, timeout: Option<Duration>) -> Flow<Decision> {
        let id = GateId::of(self.run(), &self.key);
        let GateOpened { id, question } =
            self.once(async || Ok(GateOpened { id, question })).await?;
        self.wait_at_gate(&id, timeout)
            .await?
            .ok_or_else(|| Halt::failed(format!("nobody answered in time: {}", question.question)))
    }

    /// For a gate that has opened. `None` if its time runs out and it has no default.
    pub async fn wait_at_gate(
        &self,
        id: &GateId,
        timeout: Option<Duration>,
    ) -> Flow<Option<Decision>> {
        let log = &self.leader.log;
        let decided = || self.view(|view| decision(view.gates().get(id)?));
        if self.is_headless() && self.leader.uplink.is_none() {
            log.take_default(id).await?;
        }
        if let Some(decision) = decided() {
            return Ok(Some(decision));
        }
        let asked = self.view(|view| {
            view.gates()
                .get(id)
                .map(|gate| (gate.opened_at, gate.status.question.default.is_some()))
        });
        let deadline = asked.zip(timeout).map(|((opened, _), timeout)| opened + timeout);
        if let Some(uplink) = &self.leader.uplink {
            let has_lapsed = deadline.is_some_and(|deadline| deadline <= clock::now())
                && asked.is_some_and(|(_, has_default)| !has_default);
            return if has_lapsed {
                Ok(None)
            } else {
                Err(uplink.leave_at_gate(id.clone(), timeout))
            };
        }
        let Some(deadline) = deadline else {
            return self.without_permits(self.idle(log.wait_at(id, decision))).await.map(Some);
        };
        let in_time = async {
            tokio::select! {
                _ = log.wait_at(id, decision) => {}
                () = clock::reach(Some(deadline)) => {}
            }
        };
        self.without_permits(self.unless_stopping(in_time)).await?;
        log.take_default(id).await?;
        Ok(decided())
    }
}

/// Wakes the branch that waits at one gate, and no other: a run may have thousands.
#[derive(Default)]
pub struct Bells {
    by_gate: Mutex<HashMap<GateId, Arc<Notify>>>,
    rung: AtomicU64,
}

impl Bells {
    fn of(&self, id: &GateId) -> Arc<Notify> {
        let mut bells = self.by_gate.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(bells.entry(id.clone()).or_default())
    }

    fn ring(&self, id: &GateId) {
        self.rung.fetch_add(1, Ordering::SeqCst);
        self.of(id).notify_waiters();
    }

    pub fn rung(&self) -> u64 {
        self.rung.load(Ordering::SeqCst)
    }
}

impl RunLog {
    pub async fn respond(&self, Response { gate: id, choice, text }: Response) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let not_open = || {
            Error::input(format!("gate {id} is not open"))
                .hint("`gangline gates` lists the open ones")
        };
        let (step, item, in_words, choice, reopens) = self.journal.view(|view| {
            let gate = view.gates().get(&id).ok_or_else(not_open)?;
            let (question, typed) = (&gate.status.question, choice.as_deref());
            let choice = if view.gates().is_open(gate) {
                decide(question, typed, text.as_deref())?
            } else {
                pick_offered(&view.offer(gate).ok_or_else(not_open)?, typed)?
            };
            let (in_words, reopens) = (question.choices.is_empty(), gate.answer.is_some());
            Ok::<_, Error>((gate.step.clone(), gate.status.item.clone(), in_words, choice, reopens))
        })?;
        let text = text.filter(|text| in_words || !text.trim().is_empty());
        let message = text.map(|text| GateMessaged { id: id.clone(), text }.into());
        let answer = Answer { choice, by: Decider::Person };
        let is_answer = answer.choice.is_some() || in_words;
        let events: [Option<Event>; 2] = match reopens {
            true => [Some(GateReopened { id: id.clone() }.into()), message],
            false => [message, is_answer.then(|| GateAnswered { id: id.clone(), answer }.into())],
        };
        // Queued together, so that they are one commit: the flow never wakes on half an answer.
        let append = |event| self.journal.append(step.clone(), item.clone(), event);
        let recorded = futures::future::try_join_all(events.into_iter().flatten().map(append));
        // A log that has failed takes no answer again, so its leader must not wait for one.
        recorded.await.inspect_err(|_| self.left_alone.cancel())?;
        self.bells.ring(&id);
        Ok(())
    }

    async fn take_default(&self, id: &GateId) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let due = self.journal.view(|view| {
            let gate = view.gates().get(id).filter(|gate| view.gates().is_open(gate))?;
            let default = gate.status.question.default.clone()?;
            Some((gate.step.clone(), gate.status.item.clone(), default))
        });
        if let Some((step, item, default)) = due {
            let answer = Answer { choice: Some(default), by: Decider::Default };
            self.journal.append(step, item, GateAnswered { id: id.clone(), answer }).await?;
        }
        Ok(())
    }

    pub(super) async fn wait_at<T>(&self, id: &GateId, until: impl Fn(&Gate) -> Option<T>) -> T {
        let bell = self.bells.of(id);
        loop {
            let rung = bell.notified();
            if let Some(found) = self.journal.view(|view| until(view.gates().get(id)?)) {
                return found;
            }
            rung.await;
        }
    }
}

fn decision(gate: &Gate) -> Option<Decision> {
    let Answer { choice, by } = gate.answer.clone()?;
    Some(Decision { choice, text: gate.status.said.join("\n"), by })
}

fn decide(question: &Question, typed: Option<&str>, text: Option<&str>) -> Result<Option<String>> {
    let has_words = text.is_some_and(|text| !text.trim().is_empty());
    match typed.map(|typed| pick(&question.choices, typed)).transpose()? {
        None => Ok(question.in_words.clone().filter(|_| has_words)),
        Some(choice) if question.in_words.as_ref() == Some(&choice) && !has_words => {
            Err(Error::input(format!("`{choice}` needs your words"))
                .hint("give them with --say TEXT"))
        }
        choice => Ok(choice),
    }
}

fn pick_offered(offer: &Offer, typed: Option<&str>) -> Result<Option<String>> {
    let name = offer.item.as_ref().map_or(offer.id.as_str(), |item| item.as_str());
    match (typed.map(|typed| pick(&offer.choices, typed)), &offer.decided) {
        (Some(Ok(choice)), _) => Ok(Some(choice)),
        (None, None) => Ok(None),
        (_, Some(decided)) => Err(Error::input(format!("{name} is decided: {}", decided.choice))
            .hint(format!("`gangline answer {} {REOPEN}` opens it again", offer.id))),
        (Some(Err(_)), None) => Err(Error::input(format!("{name} has not been researched yet"))
            .hint(format!("until it has, the choices are: {}", offer.choices.join(", ")))),
    }
}

fn pick(choices: &[String], typed: &str) -> Result<String> {
    if choices.is_empty() {
        return Err(Error::input("this gate has no choices").hint("answer it with --say TEXT"));
    }
    let exact = choices.iter().find(|choice| *choice == typed);
    let found = exact.or_else(|| choices.iter().find(|c| c.eq_ignore_ascii_case(typed.trim())));
    found.cloned().ok_or_else(|| {
        Error::input(format!("`{typed}` is not one of this gate's choices"))
            .hint(format!("choose from: {}", choices.join(", ")))
    })
}
