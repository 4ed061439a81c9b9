//! The fold that knows what counts against the budgets: replies, and lost calls at their worst case.

use std::collections::HashMap;

use super::{Event, ItemKey, Record, Spend, Starter, StepKey};

#[derive(Default)]
pub struct AccountsView {
    /// Calls that were sent, and whose outcome is not recorded.
    reservations: HashMap<StepKey, (Option<ItemKey>, Spend)>,
    /// By item; `None` is the whole run.
    charged: HashMap<Option<ItemKey>, Spend>,
}

impl AccountsView {
    pub(super) fn apply(&mut self, record: &Record) {
        let Record { step, item, event, .. } = record;
        match event {
            Event::RunResumed(resumed) => {
                // Calls that were in flight when the last leader ended may have been billed in full.
                for (item, lost) in std::mem::take(&mut self.reservations).into_values() {
                    self.charge(item, lost);
                }
                // A firing renews each item's allowance. The run's own caps are raised instead.
                if matches!(resumed.by, Starter::Firing { .. }) {
                    self.charged.retain(|account, _| account.is_none());
                }
            }
            Event::ModelCalled(called) => {
                // A worker was lost with the same call in flight, which may have been billed in full.
                let earlier =
                    self.reservations.insert(step.clone(), (item.clone(), called.reserved));
                if let Some((item, lost)) = earlier {
                    self.charge(item, lost);
                }
            }
            Event::ModelFailed(failed) => {
                if let Some((item, reserved)) = self.reservations.remove(step)
                    && failed.maybe_billed
                {
                    self.charge(item, reserved);
                }
            }
            Event::ModelReplied(replied) => {
                let tokens = replied.reply.usage.total();
                let reported = Spend { tokens, cost: replied.cost.unwrap_or_default() };
                // A server that reports no usage must not make a budget endless.
                let reserved = self.reservations.remove(step).filter(|_| tokens == 0);
                self.charge(item.clone(), reserved.map_or(reported, |(_, reserved)| reserved));
            }
            Event::CliEnded(ended) => {
                let (tokens, cost) = (ended.usage.total(), ended.cost.unwrap_or_default());
                self.charge(item.clone(), Spend { tokens, cost });
            }
            _ => {}
        }
    }

    fn charge(&mut self, item: Option<ItemKey>, spend: Spend) {
        for account in item.map(Some).into_iter().chain([None]) {
            let charged = self.charged.entry(account).or_default();
            *charged = *charged + spend;
        }
    }

    /// To an item, or else to the run.
    pub fn charged(&self, item: Option<&ItemKey>) -> Spend {
        self.charged.get(&item.cloned()).copied().unwrap_or_default()
    }

    /// What the next leader will count against the run's budget.
    pub fn committed(&self) -> Spend {
        self.reservations.values().fold(self.charged(None), |sum, (_, reserved)| sum + *reserved)
    }

    pub fn is_reserved(&self, step: &StepKey) -> bool {
        self.reservations.contains_key(step)
    }
}
