use std::time::Duration;

use chrono::{DateTime, Utc};
use reqwest::header::HeaderMap;
use serde_json::{Value, json};

use super::{from_event, from_response, in_payload};
use crate::llm::Trouble::{self, ContextOverflow, KeyRejected, Rejected, UnknownModel};

const SOON: Trouble = Trouble::Transient { retry_after: None };
const QUOTA: Trouble = Trouble::Quota { resets_at: None };

fn now() -> DateTime<Utc> {
    "2026-12-21T04:00:00Z".parse().unwrap()
}

fn after(seconds: f64) -> Trouble {
    Trouble::Transient { retry_after: Some(Duration::from_secs_f64(seconds)) }
}

fn until(time: &str) -> Trouble {
    Trouble::Quota { resets_at: Some(time.parse().unwrap()) }
}

fn typed(kind: &str, message: &str) -> Value {
    json!({"type": "error", "error": {"type": kind, "message": message}})
}

fn coded(code: &str) -> Value {
    json!({"error": {"type": "x", "code": code, "message": "x", "param": null}})
}

fn detailed(code: &str) -> Value {
    json!({"error": {"type": "rate_limit_error", "message": "x", "details": {"error_code": code}}})
}

fn google(status: &str, message: &str, details: Value) -> Value {
    json!({"error": {"status": status, "message": message, "details": details}})
}

fn exhausted(quota: &str, delay: &str) -> Value {
    let details = json!([{"violations": [{"quotaId": quota}]}, {"retryDelay": delay}]);
    google("RESOURCE_EXHAUSTED", "You exceeded your current quota", details)
}

fn said(message: &str) -> Value {
    typed("invalid_request_error", message)
}

#[track_caller]
fn check(status: u16, headers: &[(&'static str, &str)], body: &Value, expected: Trouble) {
    let mut map = HeaderMap::new();
    headers.iter().for_each(|(name, value)| drop(map.insert(*name, value.parse().unwrap())));
    assert_eq!(
        from_response(status, &map, &body.to_string(), now()).kind,
        expected,
        "{status} {body}"
    );
}

#[test]
fn passing_faults_are_tried_again() {
    for status in [408, 409, 429, 500, 502, 503, 504, 529] {
        check(status, &[], &json!("<html>Bad gateway</html>"), SOON);
    }
    check(429, &[], &detailed("ramp_limit_exceeded"), SOON);
    check(429, &[], &coded("slow_down"), SOON);
    check(503, &[], &coded("server_is_overloaded"), SOON);
    check(429, &[], &typed("rate_limit_error", "maximum context length per minute"), SOON);
    check(413, &[], &coded("rate_limit_exceeded"), SOON);
}

#[test]
fn the_servers_hint_is_found_wherever_it_is() {
    let body = coded("rate_limit_exceeded");
    check(429, &[("retry-after-ms", "250"), ("retry-after", "9")], &body, after(0.25));
    check(429, &[("retry-after", "7")], &body, after(7.0));
    check(503, &[("retry-after", "Mon, 21 Dec 2026 04:00:30 GMT")], &json!({}), after(30.0));
    check(429, &[("retry-after", "Mon, 21 Dec 2026 03:00:00 GMT")], &body, after(0.0));
    check(429, &[], &said("Please try again in 1m2.5s. Visit us."), after(62.5));
    check(429, &[], &said("Try again in 500ms"), after(0.5));
    check(429, &[], &said("Your quota will reset after 3s."), after(3.0));
    check(429, &[], &exhausted("RequestsPerMinute", "2s"), after(2.0));
    check(402, &[("retry-after", "5")], &json!({"error": {"code": 402}}), after(5.0));
    for nonsense in ["-1", "NaN", "1e300", "99999999999", "soon"] {
        check(429, &[("retry-after", nonsense)], &body, SOON);
    }
}

#[test]
fn the_server_may_overrule_its_status() {
    check(400, &[("x-should-retry", "true")], &said("x"), SOON);
    check(500, &[("x-should-retry", "false")], &said("x"), Rejected);
    check(429, &[("x-should-retry", "false")], &said("x"), QUOTA);
}

#[test]
fn money_that_is_gone_is_not_a_rate_limit() {
    for code in ["enforced_spend_limit_reached", "contract_spend_limit_reached"] {
        check(429, &[], &detailed(code), QUOTA);
    }
    for code in [
        "credit_balance_exhausted",
        "organization_spend_limit_exceeded",
        "project_spend_limit_exceeded",
        "organization_usage_limit_exceeded",
    ] {
        check(429, &[], &coded(code), QUOTA);
    }
    check(429, &[], &typed("insufficient_quota", "x"), QUOTA);
    check(402, &[], &json!({}), QUOTA);
    check(400, &[], &said("Your credit balance is too low"), QUOTA);
    check(429, &[], &exhausted("GenerateRequestsPerDayPerProject", "2s"), QUOTA);
    check(429, &[], &json!([exhausted("TokensPerDay", "2s")]), QUOTA);
}

#[test]
fn a_quota_has_its_reset_time_where_the_server_gives_one() {
    let own_limit = "You have reached your specified API usage limits. \
                     You will regain access on 2027-01-01 at 00:00 UTC.";
    check(400, &[], &said(own_limit), until("2027-01-01T00:00:00Z"));
    let in_an_hour = until("2026-12-21T05:00:00Z");
    check(429, &[("retry-after", "3600")], &typed("rate_limit_error", "x"), in_an_hour);
    check(429, &[("retry-after", "3600")], &coded("insufficient_quota"), in_an_hour);
    check(429, &[], &exhausted("RequestsPerDay", "3600s"), in_an_hour);
    let plan =
        |field: &str, value: i64| json!({"error": {"type": "usage_limit_reached", field: value}});
    check(429, &[], &plan("resets_at", now().timestamp() + 3600), in_an_hour);
    check(429, &[], &plan("resets_in_seconds", 3600), in_an_hour);
    check(429, &[], &plan("resets_at", 5), QUOTA);
    check(429, &[], &said("Your quota will reset after 8h44m7s."), until("2026-12-21T12:44:07Z"));
    check(
        429,
        &[],
        &said("try again in 2 days 17 hours 14 minutes"),
        until("2026-12-23T21:14:00Z"),
    );
}

#[test]
fn an_overflow_is_known_in_every_vendors_words() {
    for message in [
        "prompt is too long: 210000 tokens > 200000 maximum",
        "Your input exceeds the context window of this model",
        "This model's maximum context length is 8192 tokens",
        "The input token count (9) exceeds the maximum number of tokens allowed (8)",
        "input length and `max_tokens` exceed context limit",
        "the request exceeds the available context size",
        "The input (9 tokens) is longer than the model's context length",
    ] {
        check(400, &[], &said(message), ContextOverflow);
        check(500, &[], &json!({"object": "error", "message": message}), ContextOverflow);
    }
    check(400, &[], &coded("context_length_exceeded"), ContextOverflow);
    check(413, &[], &json!("too large"), ContextOverflow);
    let relayed =
        json!({"error": {"message": "Provider error", "metadata": {"raw": "prompt is too long"}}});
    check(400, &[], &relayed, ContextOverflow);
}

#[test]
fn faults_that_waiting_cannot_cure_are_told_apart() {
    check(401, &[], &json!({}), KeyRejected);
    check(403, &[], &typed("permission_error", "x"), KeyRejected);
    check(
        400,
        &[],
        &google("INVALID_ARGUMENT", "x", json!([{"reason": "API_KEY_INVALID"}])),
        KeyRejected,
    );
    check(404, &[], &typed("not_found_error", "model: nope"), UnknownModel);
    check(403, &[], &coded("model_not_found"), UnknownModel);
    check(
        404,
        &[],
        &json!({"error": "model 'nope' not found, try pulling it first"}),
        UnknownModel,
    );
    check(400, &[], &said("nope is not a valid model ID"), UnknownModel);
    check(404, &[], &json!({"detail": "Not Found"}), Rejected);
    check(400, &[], &said("The block is bound to a different conversation"), Rejected);
    check(403, &[], &said("Your input was flagged"), Rejected);
    check(422, &[], &json!({}), Rejected);
}

#[test]
fn errors_under_a_success_status_are_found_and_may_be_billed() {
    let cases = [
        (typed("overloaded_error", "x"), SOON),
        (said("x"), Rejected),
        (json!({"error": {"code": 402, "message": "x"}}), QUOTA),
        (json!({"choices": [{"error": {"code": 502, "message": "x"}}]}), SOON),
        (exhausted("RequestsPerMinute", "2s"), after(2.0)),
    ];
    for (body, kind) in cases {
        let error = in_payload(&body.to_string(), now).unwrap();
        assert_eq!((error.kind, error.maybe_billed), (kind, true), "{body}");
    }
    assert_eq!(from_event("upstream died", now()).message, "the reply failed: upstream died");
    for sound in [json!({"error": null}), json!({"error": {}}), json!({"args": {"error": "x"}})] {
        assert_eq!(in_payload(&sound.to_string(), now), None);
    }
}

#[test]
fn the_message_has_the_status_the_code_and_the_providers_words() {
    let body = typed("overloaded_error", "Overloaded").to_string();
    let error = from_response(529, &HeaderMap::new(), &body, now());
    assert_eq!(error.message, "HTTP 529 (overloaded_error): Overloaded");
    assert!(!error.maybe_billed);
}

#[test]
fn a_damaged_error_never_asks_for_an_endless_wait() {
    let samples = [
        typed("rate_limit_error", "Please try again in 8h44m7.5s, é"),
        typed("invalid_request_error", "You will regain access on 2027-01-01 at 00:00 UTC."),
        json!({"error": {"code": 429, "resets_in_seconds": 5, "resets_at": 1_800_000_000}}),
        json!({"error": {"status": "RESOURCE_EXHAUSTED", "details": [{"retryDelay": "3s"}]}}),
    ];
    crate::formats::fuzzed::mutate_text(&samples.map(|it| it.to_string()), 300, |body| {
        for error in [from_response(429, &HeaderMap::new(), body, now()), from_event(body, now())] {
            if let Trouble::Transient { retry_after: Some(wait) } = error.kind {
                assert!(wait <= Duration::from_secs(366 * 24 * 3600));
            }
        }
    });
}
