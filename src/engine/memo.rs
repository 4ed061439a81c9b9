//! What earlier leaders recorded, by step, for the flow to pick up as it passes each step again.

use std::collections::BTreeMap;

use crate::journal::{Event, Payload, Record, Seq, StepKey};
#[cfg(test)]
use crate::seams::Sabotage;

#[derive(Default)]
pub struct Memo(BTreeMap<StepKey, Vec<(Seq, Event)>>);

impl Memo {
    pub fn keep(&mut self, record: Record) {
        if let Event::AgentFinished(finished) = &record.event {
            self.forget_turns(&record.step, finished.last_turn);
        }
        match record.event {
            // These are read from the fold, never by step.
            Event::RunStarted(_)
            | Event::RunResumed(_)
            | Event::RunStopped(_)
            | Event::ItemChanged(_)
            | Event::Checkpointed(_)
            | Event::Assigned(_)
            | Event::Bundled(_)
            | Event::Published(_)
            | Event::ModelCalled(_)
            | Event::ModelFailed(_)
            | Event::Notified(_)
            | Event::GateMessaged(_)
            | Event::GateReplied(_)
            | Event::GateReopened(_)
            | Event::GateAnswered(_) => {}
            #[cfg(test)]
            Event::ModelReplied(_) if Sabotage::ForgetReplies.is_on() => {}
            #[cfg(test)]
            Event::ToolStarted(_) | Event::StepStarted(_) if Sabotage::ForgetIntents.is_on() => {}
            event => {
                let events = self.0.entry(record.step).or_insert_with(|| Vec::with_capacity(1));
                events.push((record.seq, event));
            }
        }
    }

    /// They are most of a log, so this is what lets a long run resume in little memory.
    fn forget_turns(&mut self, conversation: &StepKey, last_turn: u64) {
        let (turns, last) = (conversation.turns(), conversation.turns().child(last_turn));
        self.0.extract_if(turns.descendants(), |step, _| !step.is_within(&last)).for_each(drop);
    }

    pub fn has_within(&self, step: &StepKey) -> bool {
        self.0.contains_key(step) || self.0.range(step.descendants()).next().is_some()
    }

    /// A flow passes each step once, so what it has taken need not stay in memory.
    pub fn take<P: Payload>(&mut self, step: &StepKey) -> Option<(Seq, P)> {
        let events = self.0.get_mut(step)?;
        let place = events.iter().position(|(_, event)| P::of(event).is_some())?;
        let (seq, event) = events.swap_remove(place);
        if events.is_empty() {
            self.0.remove(step);
        }
        Some((seq, P::of(&event)?.clone()))
    }
}
