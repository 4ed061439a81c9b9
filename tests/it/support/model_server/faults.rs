//! The common errors, as each vendor words them.

use serde_json::{Value, json};

use super::Api;

/// None says when to try again; add a `retry-after` header for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    RateLimit,
    Overloaded,
    Quota,
    Overflow,
    BadKey,
    UnknownModel,
}

impl Fault {
    pub(super) fn worded(self, api: Api) -> (u16, Value) {
        match api {
            Api::Anthropic => self.anthropic(),
            Api::Chat | Api::Responses => self.openai(),
            Api::Gemini => self.gemini(),
        }
    }

    fn anthropic(self) -> (u16, Value) {
        let (status, kind, message) = match self {
            Self::RateLimit => (429, "rate_limit_error", "Too many input tokens per minute."),
            Self::Overloaded => (529, "overloaded_error", "Overloaded"),
            Self::Quota => (429, "rate_limit_error", "This organization may not spend more."),
            Self::Overflow => (400, "invalid_request_error", "prompt is too long: 9 tokens > 8"),
            Self::BadKey => (401, "authentication_error", "invalid x-api-key"),
            Self::UnknownModel => (404, "not_found_error", "model: no-such-model"),
        };
        let mut error = json!({"type": kind, "message": message});
        if self == Self::Quota {
            error["details"] = json!({"error_code": "enforced_spend_limit_reached"});
        }
        (status, json!({"type": "error", "error": error}))
    }

    fn openai(self) -> (u16, Value) {
        let (status, code, message) = match self {
            Self::RateLimit => {
                (429, "rate_limit_exceeded", "Rate limit reached on tokens per min.")
            }
            Self::Overloaded => (503, "server_is_overloaded", "The server is overloaded."),
            Self::Quota => (429, "insufficient_quota", "You exceeded your current quota."),
            Self::Overflow => (400, "context_length_exceeded", "Your input is too large."),
            Self::BadKey => (401, "invalid_api_key", "Incorrect API key provided."),
            Self::UnknownModel => (404, "model_not_found", "That model does not exist."),
        };
        let kind = if matches!(status, 429 | 503) { code } else { "invalid_request_error" };
        (status, json!({"error": {"message": message, "type": kind, "param": null, "code": code}}))
    }

    fn gemini(self) -> (u16, Value) {
        let exceeded = "You exceeded your current quota.";
        let too_long = "The input token count exceeds the maximum number of tokens allowed (8).";
        let (status, name, message) = match self {
            Self::RateLimit | Self::Quota => (429, "RESOURCE_EXHAUSTED", exceeded),
            Self::Overloaded => (503, "UNAVAILABLE", "The model is overloaded."),
            Self::Overflow => (400, "INVALID_ARGUMENT", too_long),
            Self::BadKey => (400, "INVALID_ARGUMENT", "API key not valid."),
            Self::UnknownModel => (404, "NOT_FOUND", "models/no-such-model is not found."),
        };
        let details = match self {
            Self::RateLimit => {
                json!([{"violations": [{"quotaId": "RequestsPerMinutePerProject"}]}])
            }
            Self::Quota => json!([{"violations": [{"quotaId": "RequestsPerDayPerProject"}]}]),
            Self::BadKey => json!([{"reason": "API_KEY_INVALID"}]),
            _ => json!([]),
        };
        let error = json!({"code": status, "message": message, "status": name, "details": details});
        (status, json!({"error": error}))
    }
}
