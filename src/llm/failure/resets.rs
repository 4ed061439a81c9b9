//! Finds when a provider will take calls again, wherever it says so.

use std::time::Duration;

use chrono::{DateTime, NaiveDateTime, Utc};
use reqwest::header::HeaderMap;
use serde_json::Value;

use crate::http::header;

/// A longer wait is taken for nonsense.
const LONGEST_WAIT: Duration = Duration::from_secs(366 * 24 * 3600);

const BEFORE_A_WAIT: [&str; 5] =
    ["try again in ", "retry in ", "retry after ", "reset after ", "resets in "];

/// The entries of a Google error's `details`.
pub(super) fn details(error: &Value) -> impl Iterator<Item = &Value> {
    error["details"].as_array().into_iter().flatten()
}

/// How long the server asks to be left alone.
pub(super) fn wait(
    headers: &HeaderMap,
    error: &Value,
    message: &str,
    now: DateTime<Utc>,
) -> Option<Duration> {
    let retry_after = || {
        let written = header(headers, "retry-after")?;
        written.parse().ok().and_then(seconds).or_else(|| {
            let date = DateTime::<Utc>::from(httpdate::parse_http_date(written).ok()?);
            Some((date - now).to_std().unwrap_or_default())
        })
    };
    let in_details = || {
        let delays =
            details(error).flat_map(|d| [&d["metadata"]["quotaResetDelay"], &d["retryDelay"]]);
        delays.filter_map(|delay| leading_duration(delay.as_str()?)).max()
    };
    let in_words = || {
        let text = message.to_lowercase();
        BEFORE_A_WAIT.iter().find_map(|phrase| leading_duration(text.split_once(phrase)?.1))
    };
    (header(headers, "retry-after-ms").and_then(|ms| seconds(ms.parse::<f64>().ok()? / 1000.0)))
        .or_else(retry_after)
        .or_else(|| seconds(error["resets_in_seconds"].as_f64()?))
        .or_else(in_details)
        .or_else(in_words)
        .filter(|wait| *wait <= LONGEST_WAIT)
}

/// The moment at which a quota is restored, where it is given as a time and not as a wait.
pub(super) fn reset_time(
    headers: &HeaderMap,
    error: &Value,
    message: &str,
) -> Option<DateTime<Utc>> {
    let in_header = || header(headers, "anthropic-ratelimit-unified-reset")?.parse().ok();
    let in_details = || {
        let stamp = details(error).find_map(|d| d["metadata"]["quotaResetTimeStamp"].as_str())?;
        stamp.parse().ok()
    };
    let in_words = || {
        let date = message.split_once("regain access on ")?.1;
        Some(NaiveDateTime::parse_and_remainder(date, "%Y-%m-%d at %H:%M UTC").ok()?.0.and_utc())
    };
    (error["resets_at"].as_i64().or_else(in_header).and_then(DateTime::from_timestamp_secs))
        .or_else(in_details)
        .or_else(in_words)
}

fn seconds(count: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(count).ok()
}

/// Reads `1.5s`, `8h44m7s` or `2 days 17 hours` at the start of `text`.
fn leading_duration(text: &str) -> Option<Duration> {
    let (mut rest, mut total) = (text, None);
    while let Some((amount, after)) = leading_amount(rest) {
        total = Some(total.unwrap_or(0.0) + amount);
        rest = after.trim_start_matches([' ', ',']);
    }
    seconds(total?)
}

/// One number with its unit, in seconds, and the text after it.
fn leading_amount(text: &str) -> Option<(f64, &str)> {
    let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let rest = rest.trim_start();
    let (unit, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
    let scale = match unit {
        "ms" | "millisecond" | "milliseconds" => 0.001,
        "s" | "sec" | "second" | "seconds" => 1.0,
        "m" | "min" | "minute" | "minutes" => 60.0,
        "h" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86_400.0,
        _ => return None,
    };
    Some((number.parse::<f64>().ok()? * scale, rest))
}
