//! What calls cost. Every amount is rounded up, so a budget errs on the safe side.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::config::{Amount, Cache, ModelSettings, Settings};
use crate::journal::{Usage, Usd};

/// Prices are quoted for this many tokens.
const MILLION: u128 = 1_000_000;

/// A cache entry that lives for an hour costs this many times the input price.
const HOUR_CACHE_FACTOR: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    base: Rates,
    /// The rates for prompts of more than so many tokens, in rising order.
    steps: Vec<(u64, Rates)>,
}

/// Nano-dollars for a million tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Rates {
    input: u128,
    cache_read: u128,
    cache_write: u128,
    output: u128,
}

impl Price {
    /// `None` unless both the input and the output price are known.
    pub(super) fn of(model: &ModelSettings, cache: Cache) -> Option<Self> {
        let (input, output) = (model.input_usd?.get(), model.output_usd?.get());
        let cache_read = model.cache_read_usd.map_or(input, Amount::get);
        let cache_write = match (cache, model.cache_write_usd.map_or(input, Amount::get)) {
            (Cache::OneHour, listed) => listed.max(input * HOUR_CACHE_FACTOR),
            (Cache::Off | Cache::FiveMinutes, listed) => listed,
        };
        let nanos = |dollars| Usd::from_dollars(dollars).map_or(u64::MAX, Usd::nanos).into();
        let rates = |input_times: f64, output_times: f64| Rates {
            input: nanos(input * input_times),
            cache_read: nanos(cache_read * input_times),
            cache_write: nanos(cache_write * input_times),
            output: nanos(output * output_times),
        };
        let mut steps: Vec<_> = (model.steps.iter())
            .map(|step| (step.above, rates(step.input_times.get(), step.output_times.get())))
            .collect();
        steps.sort_by_key(|(above, _)| *above);
        Some(Self { base: rates(1.0, 1.0), steps })
    }

    /// By model, for a coding CLI that chooses its own.
    pub fn table(settings: &Settings) -> BTreeMap<String, Self> {
        let priced =
            |(name, model)| Some((String::clone(name), Self::of(model, Cache::default())?));
        settings.models.iter().filter_map(priced).collect()
    }

    pub fn cost(&self, usage: &Usage) -> Usd {
        Self::at(self.rates_up_to(usage.input_tokens).last().unwrap_or(&self.base), usage)
    }

    /// For the sum of several calls, which says nothing of how long each prompt was.
    pub fn cost_of_many(&self, usage: &Usage) -> Usd {
        Self::at(&self.base, usage)
    }

    fn at(rates: &Rates, usage: &Usage) -> Usd {
        let cached = usage.cached_tokens.min(usage.input_tokens);
        let written = usage.cache_write_tokens.min(usage.input_tokens - cached);
        charge([
            (usage.input_tokens - cached - written, rates.input),
            (cached, rates.cache_read),
            (written, rates.cache_write),
            (usage.output_tokens, rates.output),
        ])
    }

    /// The most that a call can cost with at most so many tokens in and out.
    pub fn worst_case(&self, input_tokens: u64, output_limit: u64) -> Usd {
        let (input, output) = self.dearest(input_tokens);
        charge([(input_tokens, input), (output_limit, output)])
    }

    /// The largest output limit whose worst case is within `money`; 0 if the input alone is not.
    pub fn affordable_output(&self, input_tokens: u64, money: Usd) -> u64 {
        let (input, output) = self.dearest(input_tokens);
        let left =
            (u128::from(money.nanos()) * MILLION).checked_sub(u128::from(input_tokens) * input);
        left.map_or(0, |left| left.checked_div(output).map_or(u64::MAX, clamp))
    }

    /// The rates that a prompt of at most `input_tokens` can meet.
    fn rates_up_to(&self, input_tokens: u64) -> impl Iterator<Item = &Rates> {
        let reached = self.steps.iter().take_while(move |(above, _)| input_tokens > *above);
        std::iter::once(&self.base).chain(reached.map(|(_, rates)| rates))
    }

    /// The highest rates for an input token of any kind and for an output token.
    fn dearest(&self, input_tokens: u64) -> (u128, u128) {
        self.rates_up_to(input_tokens).fold((0, 0), |(input, output), rates| {
            let dearest_input = rates.input.max(rates.cache_write).max(rates.cache_read);
            (input.max(dearest_input), output.max(rates.output))
        })
    }
}

fn charge<const N: usize>(lines: [(u64, u128); N]) -> Usd {
    let amounts = lines.into_iter().map(|(tokens, rate)| u128::from(tokens) * rate);
    Usd::from_nanos(clamp(amounts.fold(0, u128::saturating_add).div_ceil(MILLION)))
}

fn clamp(value: u128) -> u64 {
    value.try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::llm::wire::rig::usage;

    const STEPPED: &str = "input_usd = 0.1\noutput_usd = 0.5\ncache_read_usd = 0.01\n\
        cache_write_usd = 0.125\nsteps = [{ above = 100_000, input_times = 5, output_times = 5 }]";

    fn price(settings: &str, cache: Cache) -> Option<Price> {
        Price::of(&toml::from_str(settings).unwrap(), cache)
    }

    #[test]
    fn each_kind_of_token_has_its_own_rate_and_long_prompts_cost_more() {
        let price = price(STEPPED, Cache::FiveMinutes).unwrap();
        assert_eq!(price.cost(&usage(100_000, 50_000, 40_000, 2_000)).dollars(), 0.0075);
        assert_eq!(price.cost(&usage(200_000, 0, 0, 2_000)).dollars(), 0.105);
    }

    #[test]
    fn a_cache_that_lasts_an_hour_costs_twice_the_input() {
        let price = price(STEPPED, Cache::OneHour).unwrap();
        assert_eq!(price.cost(&usage(10_000, 0, 10_000, 0)).dollars(), 0.002);
    }

    #[test]
    fn half_a_price_is_unknown_and_a_free_model_is_known() {
        assert_eq!(price("input_usd = 1", Cache::Off), None);
        let free = price("input_usd = 0\noutput_usd = 0", Cache::Off).unwrap();
        assert_eq!(free.affordable_output(1_000, Usd::ZERO), u64::MAX);
    }

    #[test]
    fn no_call_costs_more_than_the_money_that_its_output_limit_was_fitted_to() {
        let price = price(STEPPED, Cache::FiveMinutes).unwrap();
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..5_000 {
            let (bound, money) =
                (random.u64(..200_000), Usd::from_nanos(random.u64(..300_000_000)));
            let limit = price.affordable_output(bound, money);
            assert!(price.worst_case(bound, limit + 1) > money);
            if limit > 0 {
                let input = random.u64(..=bound);
                let used = usage(input, random.u64(..=input), random.u64(..=input), limit);
                assert!(price.cost(&used) <= price.worst_case(bound, limit));
                assert!(price.worst_case(bound, limit) <= money);
            }
        }
    }
}
