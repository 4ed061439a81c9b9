//! Counts what a CLI uses once, although some report it both by reply and by session.

use super::signs::{Period, Used};
use crate::journal::{Usage, Usd};
use crate::llm::Price;

/// What is in the log already.
#[derive(Clone, Copy, Default)]
pub struct Counted {
    pub tokens: Usage,
    pub cost: Usd,
}

impl Counted {
    pub fn add(&mut self, Used { tokens, cost }: Used) {
        self.tokens += tokens;
        self.cost += cost.unwrap_or_default();
    }
}

#[derive(Default)]
pub struct Ledger {
    session: Counted,
    stint: Counted,
    total: Option<(Used, Period)>,
    /// Whether some tokens have been counted at no cost, in the hope of a total.
    owes_cost: bool,
}

impl Ledger {
    pub fn after(session: Counted) -> Self {
        Self { session, ..Self::default() }
    }

    /// What to record for one reply. A cost that nobody knows yet is left to [`Ledger::rest`].
    pub fn reply(&mut self, Used { tokens, cost }: Used, price: Option<&Price>) -> Used {
        let cost = cost.or_else(|| Some(price?.cost(&tokens)));
        self.owes_cost |= cost.is_none();
        let used = Used { tokens, cost: Some(cost.unwrap_or_default()) };
        self.session.add(used);
        self.stint.add(used);
        used
    }

    pub fn note_total(&mut self, total: Used, period: Period) {
        self.total = Some((total, period));
    }

    /// What the CLI's total holds beyond all that was recorded.
    pub fn rest(&self, price: Option<&Price>) -> Used {
        let (total, period) = self.total.unwrap_or((Used::default(), Period::Stint));
        let counted = match period {
            Period::Stint => self.stint,
            Period::Session => self.session,
        };
        let beyond =
            |count: fn(&Usage) -> u64| count(&total.tokens).saturating_sub(count(&counted.tokens));
        let tokens = Usage {
            input_tokens: beyond(|usage| usage.input_tokens),
            cached_tokens: beyond(|usage| usage.cached_tokens),
            cache_write_tokens: beyond(|usage| usage.cache_write_tokens),
            output_tokens: beyond(|usage| usage.output_tokens),
        };
        let reported = total.cost.map(|cost| cost.saturating_sub(counted.cost));
        let is_nothing = tokens.total() == 0 && !self.owes_cost;
        let cost = (reported.or_else(|| Some(price?.cost_of_many(&tokens))))
            .or(is_nothing.then(Usd::default));
        Used { tokens, cost }
    }
}
