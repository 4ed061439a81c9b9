use std::time::Duration;

use serde_json::{Value, json};

use super::{NO_GATE, ONE_GATE, events_sent, hooked, recorded};
use crate::support::{Receiver, World, is_alive};

#[test]
fn a_failed_notification_is_tried_again_after_the_wait_that_is_asked_for() {
    let receiver = Receiver::start(|earlier| {
        Some((if earlier == 0 { "429 Too Many Requests\r\nretry-after: 1" } else { "200 OK" }, ""))
    });
    let world = hooked(NO_GATE, &receiver, "timeout = '1m'");
    world.headless(&["run", "flow"]).exits(0);
    let posted = receiver.posted();
    assert!(posted[1].at - posted[0].at >= Duration::from_secs(1));
    let [sent] = recorded(&world).try_into().unwrap();
    assert_eq!((&sent["tries"], &sent["error"]), (&json!(2), &Value::Null));
}

#[test]
fn a_refusal_is_recorded_without_the_url_and_the_next_leader_tries_again() {
    let receiver = Receiver::start(|earlier| match earlier {
        0 => Some(("404 Not Found", "no hook s3cret0123456789")),
        _ => Some(("204 No Content", "")),
    });
    let leaky = format!("{}  - {{id: env, run: env}}\n", NO_GATE);
    let world = hooked(&(leaky + &ONE_GATE.replace("steps:\n", "")), &receiver, "");
    let said = "could not notify hook: 127.0.0.1 answered 404 Not Found: no hook [redacted]";
    world.headless(&["run", "flow"]).exits(3).says(said);
    assert_eq!(recorded(&world)[0]["tries"], 1);
    world.headless(&["resume"]).exits(3);

    assert_eq!(events_sent(&receiver), ["gate", "gate"]);
    let log = world.run(&["log", "--json"]).stdout;
    assert!(log.contains("CI=true") && !log.contains("s3cret") && !log.contains("HOOK="));
}

#[test]
fn a_silent_webhook_and_a_stuck_command_fail_no_run_and_keep_no_other_target_waiting() {
    let (silent, working) = (Receiver::start(|_| None), Receiver::accepting());
    let more = format!(
        "timeout = 2\n[notify.stuck]\ncommand = 'echo $$ > pid; exec sleep 600'\ntimeout = 2\n\
         [notify.working]\nurl = '{}'",
        working.url
    );
    let world = hooked(NO_GATE, &silent, &more);
    let outcome = world.headless(&["run", "flow"]).exits(0);
    outcome.says("notify hook: no answer in 2s").says("notify stuck: no answer in 2s");
    assert_eq!(events_sent(&working), ["end"]);
    assert_eq!(world.run(&["status", "--json"]).json()["state"], "done");
    while is_alive(&world.read("pid")) {
        std::thread::yield_now();
    }
}

#[test]
fn a_failing_command_is_tried_again() {
    let world = World::with_workflow(NO_GATE);
    let command = "test -e once || { touch once; exit 1; }";
    world.write(".gangline/config.toml", format!("[notify.a]\ncommand = '{command}'"));
    world.headless(&["run", "flow"]).exits(0);
    assert_eq!(recorded(&world)[0]["tries"], 2);
}

#[test]
fn a_missing_variable_is_a_warning_at_the_start_and_a_recorded_failure() {
    let world = World::with_workflow(NO_GATE);
    world.write(".gangline/config.toml", "[notify.a]\nurl_env = 'HOOK'");
    world.headless(&["run", "flow"]).exits(0).says("notify.a: HOOK is not set, so nothing is sent");
    assert_eq!(recorded(&world)[0]["error"], "HOOK is not set");
}

#[test]
fn wrong_settings_are_refused_before_they_are_recorded() {
    let world = World::with_workflow(NO_GATE);
    for (settings, complaint) in [
        ("url = 'http://me:s3cret@127.0.0.1:1/'", "name that in `url_env`"),
        ("url_env = 'http://127.0.0.1:1/s3cret'", "the name of a variable"),
        ("url = 'file:///s3cret'", "not valid"),
        ("url = 'http://127.0.0.1:1'\nformat = 'ntfy'", "names no topic"),
        ("url_env = 'A'\ncommand = 'true'", "needs one of"),
        ("command = 'true'\nformat = 'slack'", "are for webhooks"),
        ("command = 'true'\non = ['gates']", "did you mean `gate`?"),
    ] {
        world.write(".gangline/config.toml", format!("[notify.a]\n{settings}"));
        assert!(
            !world.headless(&["run", "flow"]).exits(2).says(complaint).stderr.contains("s3cret")
        );
    }
    assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
}
