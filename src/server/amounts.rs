//! Counts, money and time, short enough for a table.

use chrono::{DateTime, Local, TimeDelta, Utc};

use crate::journal::Tally;

pub fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        1000..999_950 => format!("{:.1}k", number as f64 / 1e3),
        _ => format!("{:.1}M", number as f64 / 1e6),
    }
}

pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn elapsed(time: TimeDelta) -> String {
    match time.num_seconds().max(0) {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ 60..3600 => format!("{}m{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{}h{:02}m", seconds / 3600, seconds / 60 % 60),
    }
}

pub fn day_and_clock(time: DateTime<Utc>) -> String {
    time.with_timezone(&Local).format("%a %e %b %H:%M:%S").to_string()
}

pub fn day_and_minute(time: DateTime<Utc>) -> String {
    time.with_timezone(&Local).format("%a %-d %b %H:%M").to_string()
}

pub fn cost(tally: &Tally) -> String {
    match tally.cost {
        _ if tally.tokens.total() == 0 && tally.cost.is_none_or(|cost| cost.nanos() == 0) => {
            String::new()
        }
        Some(cost) => cost.to_string(),
        None => "cost unknown".to_owned(),
    }
}

/// Empty before the first reply.
pub fn brief_usage(tally: &Tally) -> String {
    let turns = (tally.turns > 0).then(|| counted(tally.turns as usize, "turn"));
    let tokens =
        (tally.tokens.total() > 0).then(|| format!("{} tokens", count(tally.tokens.total())));
    turns.into_iter().chain(tokens).collect::<Vec<_>>().join(", ")
}

/// `None` where no tokens were reported.
pub fn full_usage(tally: &Tally) -> Option<String> {
    let tokens = tally.tokens;
    let cached = tokens.cached_tokens.saturating_mul(100).checked_div(tokens.input_tokens)?;
    let (input, output) = (count(tokens.input_tokens), count(tokens.output_tokens));
    Some(format!("{input} tokens in ({cached}% cached), {output} out, {}", cost(tally)))
}

/// A state, spelled as in JSON.
pub fn name_of(state: impl serde::Serialize) -> String {
    serde_json::to_value(state)
        .ok()
        .and_then(|name| name.as_str().map(str::to_owned))
        .unwrap_or_default()
}
