//! Hard budgets. A model call is sent only once its worst case fits beside all others in flight.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use super::{Ctx, Flow, Halt};
use crate::cluster::OpenCall;
use crate::config::{Amount, LimitSettings};
use crate::journal::{ItemKey, ModelCalled, Spend, StepKey, Usd};
use crate::llm::Price;

/// A reply with less room than this could not finish a thought, so it is not worth paying for.
const SMALLEST_USEFUL_OUTPUT: u64 = 256;

/// What a call may use at most.
pub struct Estimate<'a> {
    pub input_tokens: u64,
    pub output_tokens: u64,
    pub price: Option<&'a Price>,
}

/// Counts against the budgets until it is dropped, which must be after the outcome is recorded.
pub struct Reservation {
    pub output_tokens: u64,
    held: Option<(Ctx, u64)>,
    /// On a worker, the leader holds it.
    _granted: Option<OpenCall>,
}

/// What is left under the tightest caps; `None` is no limit.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Allowance {
    pub tokens: Option<u64>,
    pub cost: Option<Usd>,
}

#[derive(Default)]
pub struct InFlight {
    calls: RefCell<HashMap<u64, (Option<ItemKey>, Spend)>>,
    /// Calls that a time-out or the loss of a worker cut off. The log charges one only once it is
    /// made again, or the next leader starts.
    abandoned: RefCell<HashMap<StepKey, (Option<ItemKey>, Spend)>>,
    issued: std::cell::Cell<u64>,
    settled: Notify,
}

#[derive(Clone, Copy)]
enum Cap {
    RunCost(Usd),
    RunTokens(u64),
    ItemCost(Usd),
    ItemTokens(u64),
}

impl Cap {
    fn all(limits: &LimitSettings, in_item: bool) -> impl Iterator<Item = Self> {
        let caps = [
            limits.budget.map(|cap| Self::RunCost(dollars(cap))),
            limits.max_tokens.map(Self::RunTokens),
            limits.item_budget.filter(|_| in_item).map(|cap| Self::ItemCost(dollars(cap))),
            limits.item_max_tokens.filter(|_| in_item).map(Self::ItemTokens),
        ];
        caps.into_iter().flatten()
    }

    fn left(self, ctx: &Ctx) -> Allowance {
        let item = ctx.item().filter(|_| matches!(self, Self::ItemCost(_) | Self::ItemTokens(_)));
        let (calls, abandoned) =
            (ctx.leader.in_flight.calls.borrow(), ctx.leader.in_flight.abandoned.borrow());
        let flying = calls
            .values()
            .chain(abandoned.values())
            .filter(|(owner, _)| item.is_none() || owner.as_ref() == item);
        #[cfg(test)]
        let flying = flying.filter(|_| !crate::seams::Sabotage::IgnoreCallsInFlight.is_on());
        let used = flying
            .fold(ctx.view(|view| view.accounts().charged(item)), |sum, (_, spend)| sum + *spend);
        match self {
            Self::RunCost(cap) | Self::ItemCost(cap) => {
                Allowance { cost: Some(cap.saturating_sub(used.cost)), tokens: None }
            }
            Self::RunTokens(cap) | Self::ItemTokens(cap) => {
                Allowance { tokens: Some(cap.saturating_sub(used.tokens)), cost: None }
            }
        }
    }

    fn reached(self, ctx: &Ctx) -> Halt {
        let item = ctx.item().map(ItemKey::as_str).unwrap_or_default();
        let (what, flag) = match self {
            Self::RunCost(cap) => (format!("the budget of {cap}"), "--budget USD"),
            Self::RunTokens(cap) => (format!("the limit of {cap} tokens"), "--max-tokens N"),
            Self::ItemCost(cap) => {
                (format!("{item}'s budget of {cap}"), "--set limits.item_budget=USD")
            }
            Self::ItemTokens(cap) => {
                (format!("{item}'s limit of {cap} tokens"), "--set limits.item_max_tokens=N")
            }
        };
        Halt::paused(
            format!("another model call might not fit in {what}"),
            format!("raise it with `gangline resume {} {flag}`", ctx.run()),
        )
    }
}

fn dollars(amount: Amount) -> Usd {
    Usd::from_dollars(amount.get()).unwrap_or_default()
}

impl Estimate<'_> {
    fn output_within(&self, left: Allowance) -> u64 {
        let by_tokens = left.tokens.map(|tokens| tokens.saturating_sub(self.input_tokens));
        let by_cost = left.cost.map(|cost| {
            self.price.map_or(0, |price| price.affordable_output(self.input_tokens, cost))
        });
        by_tokens.into_iter().chain(by_cost).fold(self.output_tokens, u64::min)
    }
}

impl Ctx {
    /// Admits a model call, shrinking its output limit to fit, or pauses the run.
    pub async fn reserve(&self, estimate: &Estimate<'_>) -> Flow<Reservation> {
        if let Some(uplink) = &self.leader.uplink {
            let granted = self.unless_stopping(uplink.reserve(self.key.clone(), estimate));
            let (output_tokens, call) = Box::pin(granted).await??;
            return Ok(Reservation { output_tokens, held: None, _granted: Some(call) });
        }
        let in_flight = &self.leader.in_flight;
        let output_tokens = loop {
            self.leader.may_go_on()?;
            let tightest = self
                .caps()
                .map(|cap| (estimate.output_within(cap.left(self)), cap))
                .min_by_key(|(output, _)| *output);
            match tightest {
                None => {
                    let output_tokens = estimate.output_tokens;
                    return Ok(Reservation { output_tokens, held: None, _granted: None });
                }
                Some((output, _)) if output == estimate.output_tokens => break output,
                // Calls mostly use far less than they reserve, so room is about to come free.
                Some(_) if !in_flight.calls.borrow().is_empty() => {
                    self.idle(in_flight.settled.notified()).await?;
                }
                Some((output, _)) if output >= SMALLEST_USEFUL_OUTPUT => break output,
                Some((_, cap)) => return Err(cap.reached(self)),
            }
        };
        let cost =
            estimate.price.map(|price| price.worst_case(estimate.input_tokens, output_tokens));
        let tokens = estimate.input_tokens.saturating_add(output_tokens);
        let reserved = Spend { tokens, cost: cost.unwrap_or_default() };
        let number = in_flight.issued.replace(in_flight.issued.get() + 1);
        in_flight.calls.borrow_mut().insert(number, (self.item.clone(), reserved));
        let reservation =
            Reservation { output_tokens, held: Some((self.clone(), number)), _granted: None };
        self.record(ModelCalled { reserved }).await?;
        in_flight.abandoned.borrow_mut().remove(&self.key);
        Ok(reservation)
    }

    /// For work whose worst case nobody can know, such as a coding CLI's: what is left, or a pause
    /// if nothing is.
    pub fn allowance(&self) -> Flow<Allowance> {
        if let Some(uplink) = &self.leader.uplink {
            return uplink.allowance();
        }
        let mut tightest = Allowance::default();
        for cap in self.caps() {
            let left = cap.left(self);
            if left.tokens == Some(0) || left.cost == Some(Usd::default()) {
                return Err(cap.reached(self));
            }
            tightest.tokens = tightest.tokens.into_iter().chain(left.tokens).min();
            tightest.cost = tightest.cost.into_iter().chain(left.cost).min();
        }
        Ok(tightest)
    }

    fn caps(&self) -> impl Iterator<Item = Cap> {
        Cap::all(&self.leader.limits, self.item.is_some())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let Some((ctx, number)) = &self.held else { return };
        let in_flight = &ctx.leader.in_flight;
        let call = in_flight.calls.borrow_mut().remove(number);
        let lost = call.filter(|_| ctx.view(|view| view.accounts().is_reserved(&ctx.key)));
        in_flight.abandoned.borrow_mut().extend(lost.map(|call| (ctx.key.clone(), call)));
        in_flight.settled.notify_waiters();
    }
}
