//! Asking a person, and waiting for the answer.

use std::time::Duration;

use serde::Serialize;

use super::{Attendance, Ctx, Flow, Halt};
use crate::clock;
use crate::journal::{Answer, Decider, Gate, GateId, GateOpened, Question};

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

fn decision(gate: &Gate) -> Option<Decision> {
    let Answer { choice, by } = gate.answer.clone()?;
    Some(Decision { choice, text: gate.status.said.join("\n"), by })
}
