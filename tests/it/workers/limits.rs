//! Each way in which a CLI says that it cannot go on.

use chrono::{DateTime, TimeDelta, Utc};
use serde_json::json;

use super::rig::{RESULT, Rig};
use super::transcripts::Cli::{Claude, Codex, Gemini, Opencode};
use super::transcripts::{Cli, SESSION, print};

fn limit_event(status: &str, resets_at: i64) -> String {
    let info = json!({"status": status, "resetsAt": resets_at, "rateLimitType": "five_hour"});
    print(&[json!({"type": "rate_limit_event", "rate_limit_info": info})])
}

/// Runs into a limit that lasts past the deadline, and returns the reset that was understood.
fn reset_after(cli: Cli, part: String) -> Option<DateTime<Utc>> {
    let rig = Rig::new(cli.api(), &[cli.begins() + &part]);
    rig.run(&["--until", "2m"]).exits(4).says("out of quota");
    assert_eq!(rig.launches(), 1);
    serde_json::from_value(rig.events("model_failed")[0]["retry_at"].clone()).unwrap()
}

#[test]
#[ignore = "slow"]
fn every_known_limit_message_gives_its_reset() {
    let later = Utc::now() + TimeDelta::hours(3);
    let days = later + TimeDelta::days(3);
    let shanghai = later + TimeDelta::hours(8);
    let wait = |minutes| Utc::now() + TimeDelta::minutes(minutes);
    let on_the_hour = later - TimeDelta::seconds(later.timestamp() % 3600);
    for (cli, message, reset) in [
        (
            Claude,
            shanghai.format("You've hit your limit · resets %-I%P (Asia/Shanghai)").to_string(),
            on_the_hour,
        ),
        (
            Claude,
            later.format("You've hit your session limit · resets %-I:%M%P").to_string(),
            later,
        ),
        (
            Claude,
            days.format("You've hit your weekly limit · resets %b %-d, %-I:%M%P (UTC)").to_string(),
            days,
        ),
        (Claude, format!("Claude AI usage limit reached|{}", later.timestamp()), later),
        (Claude, later.format("You're out of extra usage · resets %-I:%M%P").to_string(), later),
        (
            Codex,
            later
                .format("You’ve hit your usage limit. Upgrade, or try again at %-I:%M %p.")
                .to_string(),
            later,
        ),
        (
            Codex,
            days.format("You’ve hit your usage limit. Try again at %b %-dth, %Y %-I:%M %p.")
                .to_string(),
            days,
        ),
        (
            Codex,
            "You've hit your usage limit, try again in 2 days 17 hours 14 minutes.".into(),
            wait(65 * 60 + 14),
        ),
        (Gemini, "[API Error: Your quota will reset after 8h44m7s.]".into(), wait(8 * 60 + 44)),
    ] {
        let found =
            reset_after(cli, cli.fails(&message, None)).unwrap_or_else(|| panic!("{message}"));
        assert!((found - reset).abs() < TimeDelta::minutes(3), "{message}: {found}");
    }
}

#[test]
fn a_reset_given_as_data_outranks_the_words() {
    let reset = Utc::now().timestamp() + 7200;
    let part = limit_event("rejected", reset)
        + &Claude.fails("You've hit your limit · resets 2pm", Some(429));
    assert_eq!(reset_after(Claude, part).unwrap().timestamp(), reset);

    let data =
        json!({"message": "Slow.", "statusCode": 429, "responseHeaders": {"retry-after": "7200"}});
    let part = print(&[json!({"type": "error", "error": {"name": "APIError", "data": data}})]);
    assert!((reset_after(Opencode, part).unwrap().timestamp() - reset).abs() < 120);
}

#[test]
fn a_limit_with_no_known_reset_pauses() {
    for (cli, message, status) in [
        (Claude, "API Error: Request rejected (429)", Some(429)),
        (Codex, "Quota exceeded. Check your plan and billing details.", None),
        (Gemini, "[API Error: You have exhausted your daily quota on this model.]", Some(429)),
    ] {
        assert_eq!(reset_after(cli, cli.fails(message, status)), None);
    }
}

#[test]
fn a_limit_is_slept_out_in_the_same_session_and_costs_no_attempt() {
    let limit =
        limit_event("rejected", Utc::now().timestamp() + 2) + &Claude.fails("Limit.", Some(429));
    let rig = Rig::new(
        "claude-code",
        &[Claude.begins() + &Claude.runs(1, "ls", "x") + &limit, Claude.says(RESULT)],
    );

    rig.run(&[]).exits(0).says("out of quota until");

    let time = |value| serde_json::from_value::<DateTime<Utc>>(value).unwrap();
    let reset = time(rig.events("model_failed")[0]["retry_at"].clone());
    assert!(time(rig.events("cli_started")[1]["at"].clone()) >= reset);
    assert!(rig.given("args", 2).contains(SESSION) && rig.events("step_failed").is_empty());
}

#[test]
fn a_warning_or_talk_of_limits_is_not_a_limit() {
    let talk = "You've hit your usage limit · resets 2pm";
    let warning = limit_event("allowed_warning", Utc::now().timestamp() + 7200);
    let crash = Claude.begins() + &warning + &Claude.fails("Connection error.", None);
    let work = Claude.runs(1, "cat log", talk) + &Claude.answers(&format!("{talk} {RESULT}"), 2, 2);
    let rig = Rig::new("claude-code", &[crash, Claude.begins() + &warning + &work]);
    rig.run(&["--until", "2m"]).exits(0);
    assert_eq!(
        Vec::from_iter(rig.events("model_failed").iter().map(|it| it["out_of_quota"].clone())),
        [false]
    );
}

#[test]
fn a_short_limit_or_a_crash_is_tried_again() {
    let retried = print(&[json!({"type": "system", "subtype": "api_retry"})]);
    for (cli, part) in [
        (Claude, retried + &Claude.fails("API Error: Request rejected (429)", Some(429))),
        (Codex, Codex.fails("exceeded retry limit, last status: 429 Too Many Requests", None)),
        (Gemini, Gemini.fails("Your quota will reset after 1s.", Some(429))),
        (Opencode, Opencode.fails("Too many requests", Some(429))),
        (Codex, "echo 'not JSON'; exit 0".to_owned()),
    ] {
        let rig = Rig::new(cli.api(), &[cli.begins() + &part, cli.says(RESULT)]);
        rig.run(&[]).exits(0).says("trying again");
        assert_eq!(rig.launches(), 2);
    }
}

#[test]
fn a_rejected_key_or_a_bad_start_stops_at_once_and_can_be_resumed() {
    for (cli, part, cause) in [
        (Claude, Claude.fails("Not logged in · Please run /login", None), "/login"),
        (
            Codex,
            Codex.begins() + &Codex.fails("unexpected status 401 Unauthorized", None),
            "correct the key",
        ),
        (Gemini, "echo 'Invalid auth method' >&2; exit 41".to_owned(), "Invalid auth method"),
        (
            Opencode,
            Opencode.begins() + &Opencode.fails("No such model", Some(404)),
            "No such model",
        ),
        (Opencode, Opencode.begins() + &Opencode.fails("Model not found: a/b.", None), "a/b"),
        (Codex, "echo 'unexpected argument' >&2; exit 2".to_owned(), "unexpected argument"),
    ] {
        let rig = Rig::new(cli.api(), &[part, cli.says(RESULT)]);
        rig.run(&[]).exits(1).says(cause);
        assert_eq!(rig.launches(), 1);
        rig.resume(&[]).exits(0);
    }
}
