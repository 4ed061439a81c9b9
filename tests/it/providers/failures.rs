use serde_json::{Value, json};

use super::{NOTE, for_each_api, project, read_call, run};
use crate::support::{Answer, Api, Fault, ModelServer};

/// Gives each failure once, with a sound turn after it, and checks that only that call was repeated.
fn assert_outlasted(api: Api, settings: &str, failures: &[Answer]) {
    let sound = |turn| Answer::call("read_file", json!({"path": format!("missing-{turn}.txt")}));
    let turns =
        failures.iter().enumerate().flat_map(|(turn, failure)| [failure.clone(), sound(turn)]);
    let server = ModelServer::answering(turns.chain([Answer::text("Done")]));

    run(&project(&format!("{}{settings}", server.config(api)))).exits(0);

    let requests = server.requests();
    assert_eq!(requests.len(), failures.len() * 2 + 1);
    assert!(requests.chunks_exact(2).all(|pair| pair[0].body == pair[1].body));
    assert!(requests.iter().all(|seen| !seen.mentions(NOTE)), "a call of a broken reply was run");
}

fn error(status: u16, fields: Value) -> Answer {
    Answer::http(status, json!({"error": fields}))
}

#[test]
fn rate_limits_and_overloads_are_tried_again() {
    for_each_api(|api| {
        let own = match api {
            Api::Anthropic => [
                error(429, json!({"details": {"error_code": "ramp_limit_exceeded"}})),
                Answer::http(400, "").header("x-should-retry", true),
            ],
            Api::Chat => [Answer::http(402, "").header("retry-after", 0), Answer::http(408, "")],
            Api::Responses => [
                error(429, json!({"code": "slow_down", "message": "Try again in 20ms."})),
                Answer::http(409, ""),
            ],
            Api::Gemini => [
                error(429, json!({"details": [{"retryDelay": "0.02s"}]})),
                Answer::http(502, "<html>Bad gateway</html>"),
            ],
        };
        let common = [
            Answer::fault(Fault::RateLimit).header("retry-after-ms", 10),
            Answer::fault(Fault::Overloaded),
        ];
        assert_outlasted(api, "", &[common, own].concat());
    });
}

#[test]
fn every_way_to_say_that_the_money_is_gone_leads_straight_to_the_fallback() {
    let coded = |code| error(429, json!({"code": code}));
    let shapes = [
        error(429, json!({"details": {"error_code": "contract_spend_limit_reached"}})),
        error(400, json!({"message": "Your credit balance is too low."})),
        error(400, json!({"message": "You have reached your specified API usage limits."})),
        error(429, json!({"type": "usage_limit_reached", "resets_in_seconds": 7200})),
        error(200, json!({"code": 402, "message": "No credit."})),
        Answer::http(402, ""),
        Answer::fault(Fault::RateLimit).header("retry-after", 3600),
        coded("credit_balance_exhausted"),
        coded("organization_spend_limit_exceeded"),
        coded("project_spend_limit_exceeded"),
        coded("organization_usage_limit_exceeded"),
    ];
    let names: Vec<_> = (0..=shapes.len()).map(|number| format!("p{number}")).collect();
    let server = ModelServer::answering(shapes.into_iter().chain([Answer::text("Done")]));
    let profiles: String = names.iter().map(|name| server.profile(name, Api::Chat)).collect();

    run(&project(&format!("provider = 'p0'\nrouting.fallback = {names:?}\n{profiles}"))).exits(0);

    let asked: Vec<_> =
        server.requests().iter().map(|seen| seen.model.replace("-model", "")).collect();
    assert_eq!(asked, names);
}

#[test]
fn a_reply_that_breaks_off_is_asked_for_again_and_none_of_its_calls_run() {
    let failures =
        [read_call().cut(), read_call().ended_early(), read_call().failing_with(Fault::Overloaded)];
    for_each_api(|api| assert_outlasted(api, "", &failures));
    assert_outlasted(Api::Chat, "stream = false", &failures);
}

#[test]
fn silence_before_or_during_a_reply_ends_at_the_time_out() {
    for settings in ["idle_timeout = '300ms'", "stream = false\nreply_timeout = '300ms'"] {
        let answers = [Answer::silence(), read_call().stalled(), Answer::text("Done")];
        let server = ModelServer::answering(answers);
        let world = project(&format!("{}{settings}", server.config(Api::Anthropic)));
        run(&world).exits(0);
        assert!(server.requests().iter().all(|seen| seen.turn == 0));
        world.run(&["log", "--json"]).says("the server sent nothing for 300ms");
    }
}

#[test]
fn a_spent_quota_pauses_the_run_without_another_try() {
    for_each_api(|api| {
        for answer in [Answer::fault(Fault::Quota), read_call().failing_with(Fault::Quota)] {
            let server = ModelServer::answering([answer]);
            run(&project(&server.config(api))).exits(4).says("quota");
            assert_eq!(server.requests().len(), 1);
        }
    });
}

#[test]
fn a_rejected_key_or_an_unknown_model_stops_at_once_with_the_cause() {
    for_each_api(|api| {
        let server = ModelServer::answering([Answer::fault(Fault::UnknownModel)]);
        let mut world = project(&format!("{}key_env = 'MY_KEY'", server.config(api)));
        world.set_env("MY_KEY", "sk-not-the-right-one");
        run(&world).exits(1).says("the key came from MY_KEY");
        world.set_env("MY_KEY", ModelServer::KEY);
        world.run(&["resume", "--headless"]).exits(1).says("HTTP 404");
        assert_eq!(server.requests().len(), 2);
    });
}

#[test]
fn an_overflow_leads_to_a_fresh_conversation() {
    for_each_api(|api| {
        let answers = [read_call(), Answer::fault(Fault::Overflow), Answer::text("Done")];
        let server = ModelServer::answering(answers);
        run(&project(&server.config(api))).exits(0);
        assert_eq!(server.requests().last().unwrap().turn, 0);
    });
}

#[test]
fn a_refusal_fails_the_step_in_the_models_words() {
    for_each_api(|api| {
        let server = ModelServer::answering([Answer::refusal()]);
        run(&project(&server.config(api))).exits(1).says("I cannot help with that.");
        assert_eq!(server.requests().len(), 1);
    });
}

#[test]
fn an_error_that_quotes_the_key_is_shown_as_one_short_line_without_it() {
    let message = format!("Bad \u{1b}[2J key\n{}.{}", ModelServer::KEY, " More.".repeat(100_000));
    let server = ModelServer::answering([Answer::http(401, message)]);
    let mut world = project(&format!("{}key_env = 'MY_KEY'", server.config(Api::Chat)));
    world.set_env("MY_KEY", ModelServer::KEY);
    for outcome in [run(&world).exits(1), world.run(&["log", "--json"])] {
        let outcome = outcome.says("Bad [2J key [redacted]. More.");
        let said = outcome.stdout + &outcome.stderr;
        assert!(!said.contains(ModelServer::KEY) && said.matches("More.").count() < 1000);
    }
}

#[test]
#[ignore = "slow"]
fn a_reply_past_the_size_limit_is_refused() {
    let server = ModelServer::answering([Answer::http(200, " ".repeat((64 << 20) + 1))]);
    run(&project(&server.config(Api::Chat))).exits(1).says("larger than the limit of 64 MiB");
}
