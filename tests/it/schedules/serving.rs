//! Which stopped runs come back by themselves, and on what terms.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use chrono::{TimeDelta, Utc};
use rustix::process::Signal;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Fault, Hold, ModelServer, Running, World};
use crate::triage::rig::{REVIEW, reviewed, triager};

fn serve(world: &World) -> Running {
    let mut serve = world.spawn(&["serve", "--port", "0"]);
    serve.wait_for("Serving");
    serve
}

fn from_now(minutes: i64) -> String {
    (Utc::now() + TimeDelta::minutes(minutes)).to_rfc3339()
}

/// Starts the workflow, and signals its leader during the next model call.
fn cut_off(world: &World, server: &ModelServer, args: &[&str], signal: Signal) {
    let before = server.requests().len();
    let leader = world.spawn(args);
    server.wait_until(|requests| requests.len() > before);
    leader.signal(signal);
}

fn answer(world: &World) {
    let gates = world.run(&["gates", "--json"]).json();
    world.run(&["answer", gates[0]["id"].as_str().unwrap(), "yes"]).exits(0);
}

#[test]
fn a_scheduled_delivery_comes_back_after_its_leader_is_killed_and_outlives_serve() {
    let (world, hold) = (World::planned(&THREE[..2]), Hold::default());
    let is_held = |seen: &crate::support::Seen| seen.agent == "developer" && seen.item == THREE[1];
    let held = hold.clone();
    let server = world.model(move |seen| {
        if is_held(seen) {
            held.wait();
        }
        good(seen)
    });
    let held_calls =
        |count| server.wait_until(|all| all.iter().filter(|it| is_held(it)).count() == count);
    let mut serve = serve(&world);

    world.run(&["schedule", "add", "soon", "--at", "1s", "--", "deliver", "--all"]).exits(0);
    serve.wait_for("soon: started run");
    held_calls(1);
    world.signal_leader(Signal::KILL);
    serve.wait_for("after a crash");
    held_calls(2);
    serve.signal(Signal::TERM).exits(0);
    hold.release();

    assert_eq!(world.await_leader()["state"], "done");
    assert_eq!(world.delivered()[..2], THREE[..2]);
    assert_eq!((world.all_runs().len(), briefings(&server, "story-writer").len()), (1, 2));
}

#[test]
fn serve_wakes_a_run_whose_gate_is_answered_and_takes_no_default_that_it_would_not_have() {
    let world = World::with_workflow(
        "steps: [{gate: First?}, {gate: Second?, choices: [ship, hold], default: ship}]",
    );
    world.run(&["run", "flow"]).exits(3);
    let mut serve = serve(&world);

    answer(&world);
    serve.wait_for("after an answer");
    assert_eq!(world.await_leader()["gates"][0]["question"], "Second?");

    world.run(&["cancel"]).exits(0);
    world.headless(&["run", "flow"]).exits(3);
    answer(&world);
    serve.wait_for("after an answer");
    assert_eq!(world.await_leader()["state"], "done");
}

#[test]
fn an_answer_either_leads_the_run_itself_or_says_that_serve_goes_on() {
    let world = World::with_workflow("steps: [{gate: A?}, {gate: B?}, {gate: C?}, {gate: D?}]");
    let gate = |status: serde_json::Value| status["gates"][0]["id"].as_str().unwrap().to_owned();
    let mut open = gate(world.headless(&["run", "flow"]).exits(3).json());
    let mut serve = serve(&world);
    for _ in 0..3 {
        open = gate(world.headless(&["answer", &open, "yes", "--resume"]).exits(3).json());
    }

    world.run(&["answer", &open, "yes"]).exits(0).says("The run goes on.");
    serve.wait_for("after an answer");
    assert_eq!(world.await_leader()["state"], "done");
}

#[test]
fn a_run_that_a_person_stopped_stays_stopped_and_one_that_a_shutdown_stopped_does_not() {
    let (world, server, hold) = held();
    let systemd_is =
        |state| world.write_program(world.bare_path().join("systemctl"), &format!("echo {state}"));
    systemd_is("running");
    for signal in [Signal::INT, Signal::TERM] {
        cut_off(&world, &server, &["run", "flow"], signal);
    }
    cut_off(&world, &server, &["run", "flow"], Signal::KILL);
    world.run(&["cancel"]).exits(0);
    assert_eq!(world.tick_now().exits(0).did(), NOTHING);

    systemd_is("stopping");
    cut_off(&world, &server, &["run", "flow"], Signal::TERM);
    hold.release();

    assert_eq!(world.tick_now().exits(0).did(), ["woke"]);
    assert_eq!(world.all_runs()[0]["state"], "done");
}

#[test]
fn a_run_that_keeps_crashing_is_given_up_until_a_person_resumes_it() {
    let (world, server, hold) = held();
    let told = world.notify_to_file();
    let tick = |minutes| {
        world.schedule(&from_now(minutes), "run --due --detach --json --set serve.restarts=2")
    };
    cut_off(&world, &server, &["run", "flow"], Signal::KILL);
    for restart in 1..=2 {
        assert_eq!(tick(restart).did(), ["woke"]);
        server.wait_until(|requests| requests.len() as i64 > restart);
        world.signal_leader(Signal::KILL);
    }

    assert_eq!(tick(3).exits(1).says("it has crashed 3 times").did(), ["gave_up"]);
    assert_eq!(tick(4).exits(0).did(), NOTHING);
    assert_eq!(world.read(told).matches("needs you to resume it").count(), 1);

    cut_off(&world, &server, &["resume"], Signal::KILL);
    hold.release();
    assert_eq!(tick(5).did(), ["woke"]);
    assert_eq!(world.await_leader()["state"], "done");
}

#[test]
fn an_old_crash_is_left_alone() {
    let (world, server, hold) = held();
    cut_off(&world, &server, &["run", "flow"], Signal::KILL);
    hold.release();

    assert_eq!(world.tick(&from_now(25 * 60)).did(), NOTHING);
    assert_eq!(world.tick(&from_now(23 * 60)).exits(0).did(), ["woke"]);
}

#[test]
fn a_run_that_cannot_be_resumed_here_says_why() {
    let mut world = World::with_workflow("steps: [{gate: Go on?}, {agent: helper, task: Do it.}]");
    let server = ModelServer::answering([Answer::text("Done.")]);
    world.configure(&(server.config(crate::support::Api::Chat) + "key_env = \"MY_KEY\"\n"));
    let with_key = world.command(&["run", "flow"]).env("MY_KEY", ModelServer::KEY).output();
    assert_eq!(with_key.unwrap().status.code(), Some(3));
    answer(&world);

    assert_eq!(world.tick_now().exits(1).says("MY_KEY").did(), ["not_woken"]);

    world.set_env("MY_KEY", ModelServer::KEY);
    assert_eq!(world.tick(&from_now(1)).exits(0).did(), ["woke"]);
}

#[test]
fn a_deadline_that_has_passed_still_holds_for_a_run_that_is_woken() {
    let world = World::with_workflow("steps: [{gate: Go on?}, {agent: helper, task: Do it.}]");
    let server = world.model(|_| Answer::text("Done."));
    let waiting = world.headless(&["run", "flow", "--until", "3s"]).exits(3).json();
    let deadline: chrono::DateTime<Utc> =
        waiting["tenure"]["deadline"].as_str().unwrap().parse().unwrap();
    // The leader reads the real clock.
    std::thread::sleep((deadline - Utc::now()).to_std().unwrap_or_default());
    answer(&world);

    assert_eq!(world.tick_now().exits(4).says("the deadline has passed").did(), ["woke"]);

    assert_eq!((world.tick_now().did().len(), server.requests().len()), (0, 0));
}

#[test]
fn a_scheduled_triage_is_woken_for_each_reply_and_fix() {
    let world = reviewed(&["src/a.txt"]);
    let _server = world.model(triager);
    world.nightly("triage review.json --until 06:30");
    assert_eq!(world.tick(&night(7)).exits(3).did(), ["started"]);

    world.run(&["answer", "F1", "--say", "Why?"]).exits(0);
    let talked = world.tick_now().exits(3).json();
    assert_eq!(talked["runs"][0]["gates"][0]["conversation"][1]["text"], "You asked: Why?");
    assert_eq!(talked["runs"][0]["tenure"]["deadline"], "2041-01-08T06:30:00Z");

    world.decide(&[("F1", "fix")]);
    assert_eq!(world.tick_now().exits(0).did(), ["woke"]);
    assert!(world.merged("src/a.txt").contains("fixed F1"));
}

#[test]
fn a_word_or_a_decision_at_a_triage_gate_lifts_a_deadline_that_has_passed() {
    let world = reviewed(&["src/a.txt"]);
    let _server = world.model(triager);
    world.headless(&["triage", REVIEW]).exits(3);
    let run_out_of_time = || {
        world.headless(&["resume", "--until", "0s"]).exits(4);
        assert_eq!(world.tick_now().did(), NOTHING);
    };

    run_out_of_time();
    world.run(&["answer", "F1", "--say", "Why?"]).exits(0);
    let talked = world.tick_now().exits(3).json();
    assert_eq!(talked["runs"][0]["gates"][0]["conversation"][1]["text"], "You asked: Why?");

    run_out_of_time();
    world.decide(&[("F1", "fix")]);
    assert_eq!(world.tick_now().exits(0).did(), ["woke"]);
    assert!(world.merged("src/a.txt").contains("fixed F1"));
}

#[test]
fn a_run_is_woken_to_try_a_quota_that_gave_no_reset_time() {
    let (world, spent) = (World::with_workflow(ONE_HELPER), AtomicBool::new(true));
    let _server = world.model(move |_| match spent.swap(false, SeqCst) {
        true => Answer::fault(Fault::Quota),
        false => Answer::text("Done."),
    });
    world.headless(&["run", "flow"]).exits(4);

    assert_eq!(world.tick(&from_now(55)).did(), NOTHING);
    assert_eq!(world.tick(&from_now(65)).exits(0).json()["runs"][0]["state"], "done");
}

#[test]
fn a_quota_that_resets_past_the_deadline_wakes_its_run_only_where_that_is_allowed() {
    let world = World::with_workflow(ONE_HELPER);
    let _server = world.model(|_| Answer::fault(Fault::RateLimit).header("retry-after", 7200));
    world.headless(&["run", "flow", "--until", "1h"]).exits(4);
    let allowed = "run --due --detach --json --set serve.wake_after_deadline=true";

    assert_eq!(world.tick(&from_now(125)).did(), NOTHING);
    assert_eq!(world.schedule(&from_now(115), allowed).did(), NOTHING);
    assert_eq!(world.schedule(&from_now(125), allowed).json()["events"][0]["cause"], "quota");
    world.await_leader();
}

#[test]
fn a_tick_opens_no_log_of_a_run_that_has_stopped_or_has_a_leader() {
    let (world, server, hold) = held();
    world.headless(&["run", "flow", "--max-tokens", "1"]).exits(4);
    let stopped = world.latest_run_dir();
    let leader = world.spawn(&["run", "flow"]);
    server.wait_until(|requests| requests.len() == 1);
    // Opening a log that is not there makes one.
    let logs = [stopped, world.latest_run_dir()].map(|run| run.join("log"));
    logs.iter().for_each(|log| std::fs::rename(log, log.with_extension("moved")).unwrap());

    assert_eq!(world.tick_now().exits(0).did(), NOTHING);

    assert_eq!(logs.map(|log| log.exists()), [false; 2]);
    leader.kill();
    hold.release();
}

#[test]
fn a_setting_that_no_run_will_get_is_warned_of() {
    let world = World::with_workflow(TRIVIAL);
    let tick = |set| world.run(&["schedule", "run", "--due", "--set", set]).exits(0);
    tick("limits.budget=5").says("does not reach the runs");
    assert_eq!(tick("serve.restarts=1").stderr, "");
}

#[test]
fn a_second_serve_waits_for_its_turn_and_serve_says_how_a_run_stopped() {
    let world = World::with_workflow(TRIVIAL);
    world.nightly("run flow");
    assert!(world.advice().contains(&"serve".to_owned()));
    let (mut first, mut second) = (serve(&world), serve(&world));
    second.wait_for("fires and resumes nothing");
    assert!(!world.advice().contains(&"serve".to_owned()));

    let add = |name| world.run(&["schedule", "add", name, "--at", "1s", "--", "run", "flow"]);
    add("one").exits(0);
    first.wait_for("one: started run");
    first.wait_for(": done");
    first.signal(Signal::TERM).exits(0);
    add("two").exits(0);
    second.wait_for("two: started run");
    second.wait_for(": done");
    second.signal(Signal::TERM).exits(0);
}
