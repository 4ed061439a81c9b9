//! Recording what is said and decided at a gate, and waking the branch that waits there.
//!
//! Invariant: the program answers a gate only with that gate's default.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use super::RunLog;
use crate::error::{Error, Result};
use crate::journal::{
    Answer, Decider, Event, Gate, GateAnswered, GateId, GateMessaged, GateReopened, Move, Offer,
    Question, REOPEN, ResponseId, RunView,
};

/// What a person sends to a gate: a choice, some words, or both.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Response {
    pub gate: GateId,
    pub choice: Option<String>,
    pub text: Option<String>,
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
    pub async fn respond(&self, response: Response) -> Result<()> {
        self.respond_once(ResponseId::random(), response).await
    }

    /// Safe to repeat under the same `id`, as a sender must that has had no reply.
    pub(super) async fn respond_once(&self, id: ResponseId, response: Response) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let gate = response.gate.clone();
        let (step, item, events) = self.journal.view(|view| {
            let gate = view.gates().get(&gate).ok_or_else(|| not_open(&gate))?;
            let events = events_for(view, gate, id, response)?;
            Ok::<_, Error>((gate.step.clone(), gate.status.item.clone(), events))
        })?;
        // Queued together, and the bell follows both: the flow never wakes on half an answer.
        let append = |event| self.journal.append(step.clone(), item.clone(), event);
        let recorded = futures::future::try_join_all(events.into_iter().map(append));
        // A log that has failed takes no answer again, so its leader must not wait for one.
        recorded.await.inspect_err(|_| self.left_alone.cancel())?;
        self.bells.ring(&gate);
        Ok(())
    }

    pub(super) async fn take_default(&self, id: &GateId) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let due = self.journal.view(|view| {
            let gate = view.gates().get(id).filter(|gate| view.gates().is_open(gate))?;
            let default = gate.status.question.default.clone()?;
            Some((gate.step.clone(), gate.status.item.clone(), default))
        });
        if let Some((step, item, default)) = due {
            let answer = Answer { choice: Some(default), by: Decider::Default };
            let answered = GateAnswered { id: id.clone(), answer, response: None };
            self.journal.append(step, item, answered).await?;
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

/// What a response comes to, less whatever an earlier sending of it has recorded.
fn events_for(
    view: &RunView,
    gate: &Gate,
    sent: ResponseId,
    given: Response,
) -> Result<Vec<Event>> {
    let (Response { gate: id, choice: typed, text }, question) = (given, &gate.status.question);
    let has_had = |made| gate.has_had(sent, made);
    let choice = match typed.as_deref() {
        _ if has_had(Move::Decide) => return Ok(Vec::new()),
        _ if has_had(Move::Reopen) => None,
        typed if view.gates().is_open(gate) => decide(question, typed, text.as_deref())?,
        typed => pick_offered(&view.offer(gate).ok_or_else(|| not_open(&id))?, typed)?,
    };
    let (in_words, response) = (question.choices.is_empty(), Some(sent));
    let reopens = has_had(Move::Reopen) || gate.answer.is_some();
    let mut events = Vec::new();
    if reopens && !has_had(Move::Reopen) {
        events.push(GateReopened { id: id.clone(), response }.into());
    }
    if let Some(text) = text.filter(|text| in_words || !text.trim().is_empty())
        && !has_had(Move::Speak)
    {
        events.push(GateMessaged { id: id.clone(), text, response }.into());
    }
    if !reopens && (choice.is_some() || in_words) {
        let answer = Answer { choice, by: Decider::Person };
        events.push(GateAnswered { id, answer, response }.into());
    }
    Ok(events)
}

fn not_open(id: &GateId) -> Error {
    Error::input(format!("gate {id} is not open")).hint("`gangline gates` lists the open ones")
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
        let words = if typed.trim().contains(' ') { "; words go after --say" } else { "" };
        Error::input(format!("`{typed}` is not one of this gate's choices"))
            .hint(format!("choose from: {}{words}", choices.join(", ")))
    })
}
