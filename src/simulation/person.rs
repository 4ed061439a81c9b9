//! The person who looks after a run: answers its gates, raises its cap, and mends what failed.

use std::cell::RefCell;
use std::collections::HashSet;
use std::convert::Infallible;
use std::ops::Range;
use std::path::PathBuf;

use super::check::{Breach, Check};
use super::machine::Machine;
use super::provider::Simulated;
use super::scenarios::Scenario;
use crate::engine::{Response, RunLog};
use crate::journal::{GateId, GateStatus, RunState, Status};

/// Room for one call's worst case, and not for two.
pub const FIRST_CAP_TOKENS: u64 = 16_000;
const GLANCE_MILLIS: Range<u64> = 500..20_000;

pub struct Person {
    pub scenario: Scenario,
    pub root: PathBuf,
    /// The gates at which they have chosen to run an interrupted command again.
    pub reruns: RefCell<HashSet<GateId>>,
}

impl Person {
    /// To one of the gates that wait for them, if any does.
    pub fn response(&self, status: &Status, machine: &Machine) -> Option<Response> {
        let waiting: Vec<_> = status.gates.iter().filter(|gate| !gate.awaits_reply).collect();
        let gate = waiting.get(machine.number(0..waiting.len().max(1) as u64) as usize)?;
        self.scenario.respond(gate, self).or_else(|| {
            machine.report(Check::Ends.breached(format!("{:?}", gate.question)));
            None
        })
    }

    pub async fn attend(&self, log: &RunLog, machine: &Machine) -> Infallible {
        loop {
            drop(machine.wait(GLANCE_MILLIS).await);
            if let Some(response) = self.response(&log.journal.view(|it| it.status(true)), machine)
            {
                // If the answer is refused the gate stays open, and that is found out.
                let _ = log.respond(response).await;
            }
        }
    }

    /// Does what a run that has stopped needs before it is resumed.
    pub fn see_to(&self, status: &Status, provider: &Simulated) -> Result<(), Breach> {
        let reason = status.stop.reason.as_deref().unwrap_or_default();
        let is_expected = match status.stop.state {
            RunState::Paused if reason.contains("might not fit") => {
                provider.meter().cap.as_mut().map(|cap| *cap += *cap / 2).is_some()
            }
            RunState::Failed => self.scenario.mend(reason, &self.root),
            RunState::Waiting => status.has_news || !status.gates.is_empty(),
            state => state == RunState::Interrupted,
        };
        let reasons = status.items.iter().filter_map(|item| item.outcome.reason.as_ref());
        let detail = || format!("{:?}\n{:#?}", status.stop, reasons.collect::<Vec<_>>());
        is_expected.then_some(()).ok_or_else(|| Check::Ends.breached(detail()))
    }
}

pub fn choose(gate: &GateStatus, choice: &str) -> Response {
    Response { gate: gate.id.clone(), choice: Some(choice.to_owned()), text: None }
}
