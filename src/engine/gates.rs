//! Questions for a person.
//!
//! Invariant: the program answers a gate only with that gate's default.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Attendance, RunLog};
use super::{Ctx, Flow, Halt, clock};
use crate::error::{Error, Result};
use crate::journal::{
    Answer, Decider, GateAnswered, GateId, GateMessaged, GateOpened, Question, RunView,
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
    /// Asks, and waits without holding a pool permit. After `timeout`, counted from when the gate
    /// first opened, it takes its default or fails.
    pub async fn gate(&self, question: Question, timeout: Option<Duration>) -> Flow<Decision> {
        let id = GateId::of(self.run(), &self.key);
        let GateOpened { id, question } =
            self.once(async || Ok(GateOpened { id, question })).await?;
        let log = &self.leader.log;
        if self.leader.attendance == Attendance::Headless {
            log.take_default(&id).await?;
        }
        if let Some(decision) = self.view(|view| decision(view, &id)) {
            return Ok(decision);
        }
        let opened_at = self.view(|view| view.gate(&id).map(|gate| gate.opened_at));
        let Some(deadline) = opened_at.zip(timeout).map(|(opened, timeout)| opened + timeout)
        else {
            return self.without_permits(self.idle(log.decided(&id))).await;
        };
        let in_time = async {
            tokio::select! {
                _ = log.decided(&id) => {}
                () = clock::reach(Some(deadline)) => {}
            }
        };
        self.without_permits(self.unless_stopping(in_time)).await?;
        log.take_default(&id).await?;
        self.view(|view| decision(view, &id))
            .ok_or_else(|| Halt::failed(format!("nobody answered in time: {}", question.question)))
    }
}

impl RunLog {
    pub async fn respond(&self, Response { gate: id, choice, text }: Response) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let (step, gate) = self.journal.view(|view| match view.gate(&id) {
            Some(gate) if view.is_open(gate) => Ok((gate.step.clone(), gate.status.clone())),
            _ => Err(Error::input(format!("gate {id} is not open"))
                .hint("`gangline gates` lists the open ones")),
        })?;
        let choice = choice.map(|typed| pick(&gate.question, &typed)).transpose()?;
        let answered = choice.is_some() || gate.question.choices.is_empty();
        if let Some(text) = text {
            let message = GateMessaged { id: id.clone(), text };
            self.journal.append(step.clone(), gate.item.clone(), message).await?;
        }
        if answered {
            let answer = Answer { choice, by: Decider::Person };
            self.journal.append(step, gate.item, GateAnswered { id, answer }).await?;
        }
        self.gate_changed.notify_waiters();
        Ok(())
    }

    async fn take_default(&self, id: &GateId) -> Result<()> {
        let _one_at_a_time = self.answering.lock().await;
        let due = self.journal.view(|view| {
            let gate = view.gate(id).filter(|gate| view.is_open(gate))?;
            let default = gate.status.question.default.clone()?;
            Some((gate.step.clone(), gate.status.item.clone(), default))
        });
        if let Some((step, item, default)) = due {
            let answer = Answer { choice: Some(default), by: Decider::Default };
            self.journal.append(step, item, GateAnswered { id: id.clone(), answer }).await?;
        }
        Ok(())
    }

    async fn decided(&self, id: &GateId) -> Decision {
        loop {
            let changed = self.gate_changed.notified();
            if let Some(decision) = self.journal.view(|view| decision(view, id)) {
                return decision;
            }
            changed.await;
        }
    }
}

fn decision(view: &RunView, id: &GateId) -> Option<Decision> {
    let gate = view.gate(id)?;
    let Answer { choice, by } = gate.answer.clone()?;
    Some(Decision { choice, text: gate.status.said.join("\n"), by })
}

fn pick(question: &Question, typed: &str) -> Result<String> {
    let choices = &question.choices;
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
