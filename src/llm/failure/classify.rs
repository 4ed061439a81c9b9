//! Sorts a provider's errors by what to do about them: by the body's codes first, then the status.

use std::time::Duration;

use chrono::{DateTime, Utc};
use reqwest::header::HeaderMap;
use serde_json::Value;

use super::resets;
use crate::llm::{ProviderError, Trouble};

/// A rate limit that lasts longer than this is a quota in all but name.
const LONGEST_BACK_OFF: Duration = Duration::from_secs(10 * 60);

const QUOTA_CODES: [&str; 10] = [
    "billing_error",
    "billing_hard_limit_reached",
    "contract_spend_limit_reached",
    "credit_balance_exhausted",
    "enforced_spend_limit_reached",
    "insufficient_quota",
    "organization_spend_limit_exceeded",
    "organization_usage_limit_exceeded",
    "project_spend_limit_exceeded",
    "usage_limit_reached",
];
// "Exceeded your current quota" is not here: Gemini says it of a limit per minute too.
const QUOTA_WORDS: [&str; 6] = [
    "credit balance",
    "daily quota",
    "insufficient balance",
    "insufficient credits",
    "spend limit",
    "usage limit",
];
const RATE_CODES: [&str; 5] = [
    "ramp_limit_exceeded",
    "rate_limit_error",
    "rate_limit_exceeded",
    "resource_exhausted",
    "slow_down",
];
const OVERFLOW_CODES: [&str; 3] =
    ["context_length_exceeded", "exceed_context_size_error", "request_too_large"];
const OVERFLOW_WORDS: [&str; 8] = [
    "exceed context limit",
    "exceeds the available context size",
    "exceeds the context window",
    "exceeds the maximum number of tokens allowed",
    "longer than the maximum model length",
    "longer than the model's context length",
    "maximum context length",
    "prompt is too long",
];
const KEY_CODES: [&str; 4] =
    ["api_key_invalid", "authentication_error", "invalid_api_key", "unauthenticated"];
const KEY_WORDS: [&str; 2] = ["api key not valid", "api key expired"];
const MODEL_CODES: [&str; 2] = ["model_not_found", "deploymentnotfound"];
const MODEL_WORDS: [&str; 3] = ["invalid model name", "model not exist", "not a valid model"];
/// The statuses that errors inside a stream stand for.
const IMPLIED_STATUSES: [(&str, u16); 5] = [
    ("invalid_argument", 400),
    ("invalid_prompt", 400),
    ("invalid_request_error", 400),
    ("not_found_error", 404),
    ("permission_error", 403),
];

/// What any vendor's error body says.
struct Report<'a> {
    /// The object that holds the details, or `null`.
    error: &'a Value,
    message: String,
    /// Every code, type and reason, in lower case, the most specific first.
    codes: Vec<String>,
}

/// Classifies an answer whose status is not a success.
pub fn from_response(
    status: u16,
    headers: &HeaderMap,
    body: &str,
    now: DateTime<Utc>,
) -> ProviderError {
    let json = serde_json::from_str(body).unwrap_or(Value::Null);
    let report = Report::new(error_in(&json).unwrap_or(&json), body);
    ProviderError {
        kind: report.trouble(status, headers, now),
        message: report.describe(&format!("HTTP {status}")),
        // A gateway that gave up waiting may have left the model at work.
        maybe_billed: matches!(status, 504 | 524),
    }
}

/// Finds an error that came under a success status, in a whole body or in one event of a stream.
pub fn in_payload(payload: &str, now: impl Fn() -> DateTime<Utc>) -> Option<ProviderError> {
    // Inside a JSON string the quotes would be escaped, so few events get past this.
    if !payload.contains("\"error\"") {
        return None;
    }
    let json: Value = serde_json::from_str(payload).ok()?;
    Some(under_success(error_in(&json)?, payload, now()))
}

/// Classifies an event that is named `error`, whatever it holds.
pub fn from_event(payload: &str, now: DateTime<Utc>) -> ProviderError {
    let json = serde_json::from_str(payload).unwrap_or(Value::Null);
    under_success(error_in(&json).unwrap_or(&json), payload, now)
}

fn under_success(error: &Value, payload: &str, now: DateTime<Utc>) -> ProviderError {
    let report = Report::new(error, payload);
    let implied = IMPLIED_STATUSES.iter().find(|(code, _)| report.has_code(&[code]));
    let status = (error["code"].as_u64().and_then(|code| code.try_into().ok()))
        .filter(|code| (400..600).contains(code))
        .or(implied.map(|(_, status)| *status));
    let kind = report.trouble(status.unwrap_or(500), &HeaderMap::new(), now);
    ProviderError::billed(kind, report.describe("the reply failed"))
}

fn error_in(json: &Value) -> Option<&Value> {
    let json = json.get(0).unwrap_or(json);
    let nested = [&json["error"], &json["response"]["error"], &json["choices"][0]["error"]];
    let says_something = |error: &&Value| match error {
        Value::Object(fields) => !fields.is_empty(),
        Value::String(text) => !text.is_empty(),
        _ => false,
    };
    let flat = json["type"] == "error" || json["object"] == "error";
    nested.into_iter().find(says_something).or(flat.then_some(json))
}

impl<'a> Report<'a> {
    fn new(error: &'a Value, raw: &str) -> Self {
        let said = [error, &error["message"], &error["detail"]].into_iter().find_map(Value::as_str);
        let mut message = said.unwrap_or(raw).trim().to_owned();
        // OpenRouter keeps the words of the vendor behind it here.
        if let Some(upstream) = error["metadata"]["raw"].as_str() {
            message = format!("{message}: {upstream}");
        }
        let reasons = resets::details(error).map(|detail| &detail["reason"]);
        let codes =
            [&error["details"]["error_code"], &error["code"], &error["type"], &error["status"]];
        let codes = reasons.chain(codes).filter_map(Value::as_str).filter(|code| *code != "error");
        Self { error, message, codes: codes.map(str::to_lowercase).collect() }
    }

    fn has_code(&self, codes: &[&str]) -> bool {
        self.codes.iter().any(|code| codes.contains(&code.as_str()))
    }

    fn describe(&self, lead: &str) -> String {
        let code = self.codes.first().map(|code| format!(" ({code})")).unwrap_or_default();
        let separator = if self.message.is_empty() { "" } else { ": " };
        format!("{lead}{code}{separator}{}", self.message)
    }

    fn is_daily_quota(&self) -> bool {
        let mut violations = resets::details(self.error)
            .filter_map(|detail| detail["violations"].as_array())
            .flatten();
        violations.any(|broken| broken["quotaId"].as_str().is_some_and(|id| id.contains("PerDay")))
    }

    fn trouble(&self, status: u16, headers: &HeaderMap, now: DateTime<Utc>) -> Trouble {
        let text = self.message.to_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
        let wait = resets::wait(headers, self.error, &self.message, now);
        let should_retry = headers.get("x-should-retry").map(|value| value == "true");
        let quota = |wait: Option<Duration>| Trouble::Quota {
            resets_at: resets::reset_time(headers, self.error, &self.message)
                .or_else(|| Some(now + wait?))
                .filter(|reset| *reset > now),
        };
        let is_long = |wait: &Duration| *wait > LONGEST_BACK_OFF;

        if self.is_daily_quota() {
            // Its retry delay is often that of the limit per minute.
            return quota(wait.filter(is_long));
        }
        if self.has_code(&QUOTA_CODES) || (status < 500 && status != 402 && says(&QUOTA_WORDS)) {
            return quota(wait);
        }
        // These mention tokens too, so they are ruled out before an overflow.
        if status == 429 || status == 402 || self.has_code(&RATE_CODES) {
            let is_quota =
                should_retry == Some(false) || wait.map_or(status == 402, |wait| is_long(&wait));
            return if is_quota { quota(wait) } else { Trouble::Transient { retry_after: wait } };
        }
        if status == 413 || self.has_code(&OVERFLOW_CODES) || says(&OVERFLOW_WORDS) {
            return Trouble::ContextOverflow;
        }
        if self.has_code(&MODEL_CODES) || says(&MODEL_WORDS) || (status == 404 && says(&["model"]))
        {
            return Trouble::UnknownModel;
        }
        if status == 401 || self.has_code(&KEY_CODES) || says(&KEY_WORDS) {
            return Trouble::KeyRejected;
        }
        match should_retry.unwrap_or(matches!(status, 408 | 409 | 500..)) {
            true => Trouble::Transient { retry_after: wait },
            false if status == 403 && !says(&["flagged", "moderation"]) => Trouble::KeyRejected,
            false => Trouble::Rejected,
        }
    }
}
