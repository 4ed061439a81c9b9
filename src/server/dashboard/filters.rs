//! What templates can do to a value.

use minijinja::{Environment, Value};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use super::{axes, markdown};
use crate::formats::template::data;
use crate::journal::Usd;
use crate::server::amounts;

const SEGMENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
const GIST_CHARS: usize = 200;

pub fn add_to(environment: &mut Environment) {
    environment
        .add_filter("markdown", |text: &str| Value::from_safe_string(markdown::to_html(text)));
    environment
        .add_filter("ticks", |text: &str| Value::from_safe_string(markdown::with_code(text)));
    environment
        .add_filter("patch", |text: &str| Value::from_safe_string(markdown::patch_to_html(text)));
    environment.add_filter("segment", |text: &str| utf8_percent_encode(text, SEGMENT).to_string());
    environment.add_filter("percent", axes::percent);
    environment.add_filter("usd", usd);
    environment.add_filter("amount", amount);
    environment.add_filter("duration", duration);
    environment.add_filter("sentence", sentence);
    environment.add_filter("gist", gist);
    environment.add_filter("fields", fields);
    environment.add_filter("as_text", as_text);
}

pub fn usd(dollars: f64) -> String {
    Usd::from_dollars(dollars).unwrap_or_default().to_string()
}

pub fn amount(number: u64) -> String {
    amounts::count(number).replace(".0", "")
}

pub fn duration(millis: u64) -> String {
    let both = |large, large_unit, small, small_unit| match small {
        0 => format!("{large}{large_unit}"),
        _ => format!("{large}{large_unit} {small}{small_unit}"),
    };
    match millis / 1000 {
        0 if millis > 0 => format!("{millis}ms"),
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ 60..3600 => both(seconds / 60, 'm', seconds % 60, 's'),
        seconds => both(seconds / 3600, 'h', seconds / 60 % 60, 'm'),
    }
}

/// Messages are written to follow `error: `. One that starts with a name or a path keeps its case.
fn sentence(text: &str) -> String {
    let word = text.split([' ', ',']).next().unwrap_or_default();
    match text.split_at_checked(1) {
        Some((first, rest)) if word.bytes().all(|byte| byte.is_ascii_lowercase()) => {
            format!("{}{rest}", first.to_ascii_uppercase())
        }
        _ => text.to_owned(),
    }
}

/// The start of the first line that is no heading.
fn gist(text: &str) -> String {
    let line = text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    line.unwrap_or_default().chars().take(GIST_CHARS).collect()
}

/// A tool call's arguments, which need not be JSON.
fn fields(arguments: &str) -> Value {
    let parsed = serde_json::from_str(arguments).ok().filter(serde_json::Value::is_object);
    data(parsed.unwrap_or_else(|| json!({"arguments": arguments})))
}

fn as_text(value: Value) -> String {
    match value.as_str() {
        Some(text) => text.to_owned(),
        None => serde_json::to_string_pretty(&value).unwrap_or_default(),
    }
}
