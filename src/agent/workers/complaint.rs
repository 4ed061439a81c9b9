//! Sorts what a failing CLI says into the kinds of trouble that an API can have.

use std::collections::HashMap;
use std::sync::LazyLock;

use chrono::{DateTime, Utc};
use regex::Regex;
use reqwest::header::HeaderMap;

use super::resets;
use crate::llm::{Trouble, from_response};

/// The words for a subscription's limits.
const LIMITS: [&str; 7] = [
    "hit your limit",
    "hit your session limit",
    "hit your weekly limit",
    "hour limit reached",
    "out of extra usage",
    "usage limit",
    "weekly limit reached",
];
/// Words that stand for a status, where a CLI gives none.
const IMPLIED: [(&str, u16); 9] = [
    ("exhausted your", 429),
    ("quota will reset", 429),
    ("not logged in", 401),
    ("sign in again", 401),
    ("model not found", 404),
    ("model is not supported", 404),
    ("invalid_request_error", 400),
    ("ran out of room", 413),
    ("usage not included", 403),
];
/// For the classifier: a failure that may pass, unless its words say otherwise.
const PASSING: u16 = 408;
const LASTING: u16 = 400;

static STATUS: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"(?:status|"code"|api error)"?:? ?([45]\d\d)\b"#).ok());

#[derive(Default)]
pub struct Complaint {
    pub message: String,
    pub status: Option<u16>,
    /// Of the API's answer, where the CLI passes it on.
    pub headers: HashMap<String, String>,
    pub body: Option<String>,
    /// Given as data, which counts for more than any words.
    pub resets_at: Option<DateTime<Utc>>,
    /// The CLI judged that trying again soon is no use.
    pub is_lasting: bool,
}

impl Complaint {
    pub fn saying(message: String) -> Self {
        Self { message, ..Self::default() }
    }

    /// A CLI that `had_begun` may have met a passing fault. One that had not is set up wrongly.
    pub fn trouble(&self, exit_code: i32, had_begun: bool, now: DateTime<Utc>) -> Trouble {
        if self.resets_at.is_some() {
            return Trouble::Quota { resets_at: self.resets_at };
        }
        let words = self.message.to_lowercase();
        let status = self.status.or_else(|| status_in(&words)).or_else(|| status_of(exit_code));
        let status = status.unwrap_or(if had_begun { PASSING } else { LASTING });
        let headers = HeaderMap::try_from(&self.headers).unwrap_or_default();
        let body = self.body.as_ref().unwrap_or(&self.message);
        let is_limit = words.starts_with("quota exceeded.")
            || LIMITS.iter().any(|limit| words.contains(limit));
        let in_words = || resets::in_words(&self.message, now);
        match from_response(status, &headers, body, now).kind {
            _ if words.contains("not your usage") => Trouble::Transient { retry_after: None },
            Trouble::Quota { resets_at } => {
                Trouble::Quota { resets_at: resets_at.or_else(in_words) }
            }
            _ if is_limit || self.is_lasting => Trouble::Quota { resets_at: in_words() },
            trouble => trouble,
        }
    }
}

fn status_in(words: &str) -> Option<u16> {
    let stated = || STATUS.as_ref()?.captures(words)?[1].parse().ok();
    IMPLIED.iter().find(|(phrase, _)| words.contains(phrase)).map(|(_, code)| *code).or_else(stated)
}

/// Gemini CLI exits with the HTTP status, of which the system keeps the low byte.
fn status_of(exit_code: i32) -> Option<u16> {
    const NOT_SIGNED_IN: i32 = 41;
    match exit_code {
        NOT_SIGNED_IN => Some(401),
        144..=173 | 244..=248 => u16::try_from(exit_code + 256).ok(),
        _ => None,
    }
}
