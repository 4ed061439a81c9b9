//! One run of a CLI, as the log has it.

use super::ledger::Counted;
use super::signs::Used;
use crate::engine::Ctx;
use crate::journal::{CliEnded, CliOutcome, CliStarted, ModelReplied, Reply};

pub struct Stint {
    pub(super) started: CliStarted,
    pub(super) replies: Vec<Reply>,
    pub(super) outcome: CliOutcome,
    pub(super) counted: Counted,
}

impl Stint {
    /// With no end recorded, which is how a crash leaves it.
    pub(super) fn new(started: CliStarted) -> Self {
        let outcome = CliOutcome::Interrupted;
        Self { started, replies: Vec::new(), outcome, counted: Counted::default() }
    }

    /// The stint that an earlier leader began at `turn`. It is never taken up again: the next turn
    /// continues its session.
    pub fn recorded(turn: &Ctx) -> Option<Self> {
        let mut stint = Self::new(turn.recorded()?);
        while let Some(replied) = stint.next_place(turn).recorded() {
            stint.add(replied);
        }
        turn.recorded().inspect(|ended| stint.end(ended));
        Some(stint)
    }

    pub(super) fn next_place(&self, turn: &Ctx) -> Ctx {
        turn.child("reply").child(self.replies.len() + 1)
    }

    pub(super) fn add(&mut self, ModelReplied { reply, cost, .. }: ModelReplied) {
        self.counted.add(Used { tokens: reply.usage, cost });
        self.replies.push(reply);
    }

    pub(super) fn end(&mut self, ended: &CliEnded) {
        self.counted.add(Used { tokens: ended.usage, cost: ended.cost });
        self.outcome = ended.outcome;
    }

    /// What it takes of the agent's `max_turns`. An outage takes nothing.
    pub fn turns(&self) -> u32 {
        let least = u32::from(self.outcome != CliOutcome::Failed);
        u32::try_from(self.replies.len()).unwrap_or(u32::MAX).max(least)
    }

    pub fn has_worked(&self) -> bool {
        !self.replies.is_empty()
    }

    pub(super) fn answer(&self) -> &str {
        self.replies.last().filter(|last| last.calls.is_empty()).map_or("", |last| &last.text)
    }
}
