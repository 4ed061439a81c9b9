use serde_json::json;

use super::{NO_GATE, ONE_GATE, events_sent, hooked, recorded};
use crate::support::team::ONE_HELPER;
use crate::support::{Answer, Hold, Receiver};

/// Each item but `work` asks or fails, and `work` keeps the leader alive.
const BUSY: &str = "steps:\n  - id: all\n    for_each: [ask, break, work]\n    jobs: 3\n    steps:\n      \
                    - {id: gate, if: item == 'ask', gate: Go on?}\n      \
                    - {id: fail, if: item == 'break', run: exit 7}\n      \
                    - {id: agent, agent: helper, task: '{{ item }}'}\n";

#[test]
fn a_gate_is_told_once_however_often_the_run_is_resumed_and_then_the_end() {
    let receiver = Receiver::accepting();
    let world = hooked(ONE_GATE, &receiver, "");
    let status = world.headless(&["run", "flow"]).exits(3).json();
    world.headless(&["resume"]).exits(3);
    let gate = status["gates"][0]["id"].as_str().unwrap();
    world.run(&["answer", gate, "publish", "--resume"]).exits(0);
    world.run(&["resume"]).exits(0);

    assert_eq!(events_sent(&receiver), ["gate", "end"]);
    let notice = receiver.posted()[0].json();
    assert_eq!(notice["title"], "my project: flow needs 1 decision");
    assert_eq!(notice["next"], format!("gangline answer {gate} CHOICE --resume"));
    assert_eq!((&notice["run"], &notice["state"]), (&status["run"], &json!("waiting")));
    assert_eq!(notice["gates"][0]["choices"], json!(["publish", "discard"]));
    assert_eq!(recorded(&world).iter().map(|it| &it["tries"]).collect::<Vec<_>>(), [1, 1]);
}

#[test]
fn a_live_run_tells_of_gates_and_failures_and_a_crash_repeats_nothing() {
    let (receiver, hold) = (Receiver::accepting(), Hold::default());
    let (world, held) = (hooked(BUSY, &receiver, ""), hold.clone());
    let _server = world.model(move |_| {
        held.wait();
        Answer::text("Done.")
    });
    let leader = world.spawn(&["run", "flow"]);
    let notice = receiver.wait_for(1)[0].json();
    assert_eq!(
        (&notice["state"], &notice["gates"][0]["item"]),
        (&json!("running"), &json!("all/ask"))
    );
    while recorded(&world).is_empty() {}
    leader.kill();
    hold.release();
    world.headless(&["resume"]).exits(3);

    let told = |list: &str| -> usize {
        receiver.posted().iter().map(|it| it.json()[list].as_array().unwrap().len()).sum()
    };
    assert_eq!((told("gates"), told("failures")), (1, 1));
}

#[test]
fn two_hundred_gates_make_one_short_message() {
    let receiver = Receiver::accepting();
    let many = "steps:\n  - id: all\n    for_each: range(200) | list\n    jobs: 200\n    steps:\n      \
                - {id: gate, gate: 'Keep {{ item }}?', choices: [keep, drop]}\n";
    let world = hooked(many, &receiver, "");
    world.headless(&["run", "flow"]).exits(3);
    let posted = receiver.posted().len();
    world.run(&["answer", "all/7", "keep", "--resume"]).exits(3);

    // A busy machine may take long enough over them for the first few to go ahead.
    assert!(posted <= 2 && receiver.posted().len() == posted);
    let notice = receiver.posted()[posted - 1].json();
    assert_eq!(notice["title"], "my project: flow needs 200 decisions");
    assert!(notice["message"].as_str().unwrap().lines().count() <= 7, "{notice}");
}

#[test]
fn a_gate_that_takes_its_default_bothers_nobody() {
    let receiver = Receiver::accepting();
    let world = hooked(&ONE_GATE.replace("}", ", default: discard}"), &receiver, "");
    world.headless(&["run", "flow"]).exits(0);
    assert_eq!(events_sent(&receiver), ["end"]);
}

#[test]
fn a_pause_and_a_failure_say_why() {
    let receiver = Receiver::accepting();
    let world = hooked(&format!("{ONE_HELPER}  - {{id: fail, run: exit 7}}\n"), &receiver, "");
    let _server = world.model(|_| Answer::text("Done."));
    world.headless(&["run", "flow", "--max-tokens", "10"]).exits(4);
    world.headless(&["resume", "--max-tokens", "1000000"]).exits(1);

    assert_eq!(events_sent(&receiver), ["pause", "failure"]);
    let message = |index: usize| receiver.posted()[index].json()["message"].to_string();
    assert!(message(0).contains("limit of 10 tokens") && message(1).contains("exited with 7"));
}

#[test]
fn a_target_hears_only_what_it_asks_for_and_a_failure_is_an_end_too() {
    let receiver = Receiver::accepting();
    let world =
        hooked(&format!("{ONE_GATE}  - {{id: fail, run: exit 7}}\n"), &receiver, "on = ['end']");
    let status = world.headless(&["run", "flow"]).exits(3).json();
    world
        .run(&["answer", status["gates"][0]["id"].as_str().unwrap(), "publish", "--resume"])
        .exits(1);
    assert_eq!(events_sent(&receiver), ["end"]);
    assert_eq!(receiver.posted()[0].json()["state"], "failed");
}

#[test]
fn a_leader_in_the_background_tells_too() {
    let receiver = Receiver::accepting();
    let world = hooked(NO_GATE, &receiver, "");
    world.run(&["run", "flow", "--detach"]).exits(0);
    assert_eq!(receiver.wait_for(1)[0].json()["title"], "my project: flow is done");
}

#[test]
fn doctor_shows_each_target_and_sends_a_test_only_when_asked() {
    let receiver = Receiver::accepting();
    let world = hooked(NO_GATE, &receiver, "format = 'slack'\n[notify.unset]\nurl_env = 'NONE'");
    let shown =
        world.run(&["doctor"]).says("hook: slack to 127.0.0.1, on gate, pause, failure, end");
    assert!(!shown.says("notify.unset: NONE is not set").stdout.contains("s3cret"));
    assert!(receiver.posted().is_empty());
    world.run(&["doctor", "--notify"]).says("a test was sent");
    assert_eq!(receiver.posted().len(), 1);
}
