//! One leader at a time, whatever becomes of the last.

use rustix::process::{Signal, kill_process};

use super::rig::*;
use crate::schedules::rig::ASKS;
use crate::support::nats::Nats;

#[test]
#[ignore = "needs nats-server"]
fn a_killed_leaders_run_goes_on_elsewhere_and_only_the_call_in_flight_is_repeated() {
    let nats = Nats::single();
    let [here, there] = [(); 2].map(|()| machine(&nats, SHORT_LEASE, TWO_CALLS));
    let (model, hold) = held_model(&[&here]);
    let leader = here.spawn(&["run", "flow"]);
    model.wait_until(|requests| requests.len() == 2);
    leader.kill();
    hold.release();

    there.headless(&["resume"]).exits(0).says("last led from another clone");

    assert_eq!((model.requests().len(), count(&here, "model_replied")), (3, 2));
    assert_eq!(state(&here), "done");
}

#[test]
#[ignore = "needs nats-server"]
fn a_leader_that_thaws_after_it_was_replaced_writes_nothing_and_says_so() {
    let nats = Nats::single();
    let [here, there] = [(); 2].map(|()| machine(&nats, SHORT_LEASE, TWO_CALLS));
    let (model, hold) = held_model(&[&here]);
    let stale = here.spawn(&["run", "flow"]);
    model.wait_until(|requests| requests.len() == 2);
    kill_process(stale.pid(), Signal::STOP).unwrap();
    let fresh = there.spawn(&["resume"]);
    model.wait_until(|requests| requests.len() == 3);
    hold.release();
    fresh.finish().exits(0);
    let before = there.events();

    // Its model's reply is waiting for it, and is the first thing that it tries to record.
    stale.signal(Signal::CONT).exits(1).says("another leader has taken over run");

    assert_eq!(there.events(), before);
    assert_eq!(count(&there, "model_replied"), 2);
}

#[test]
#[ignore = "needs nats-server"]
fn a_leader_that_stops_leaves_no_lease_to_wait_for() {
    let nats = Nats::single();
    let [here, there] = [(); 2].map(|()| machine(&nats, "lease = \"1h\"", ASKS));
    let run = here.run(&["run", "flow", "--detach"]).exits(0).stdout.trim().to_owned();
    there.run(&["log", &run, "--follow"]).exits(0);
    let gate = there.run(&["gates", "--json"]).json()[0]["id"].as_str().unwrap().to_owned();

    there.run(&["answer", &gate, "yes", "--resume"]).exits(0);

    assert_eq!(state(&here), "done");
}

#[test]
#[ignore = "needs nats-server"]
fn a_hung_leaders_run_is_read_and_cancelled_from_elsewhere() {
    let nats = Nats::single();
    let [here, there] = [(); 2].map(|()| machine(&nats, SHORT_LEASE, TWO_CALLS));
    let (model, hold) = held_model(&[&here]);
    let hung = here.spawn(&["run", "flow"]);
    model.wait_until(|requests| requests.len() == 2);
    kill_process(hung.pid(), Signal::STOP).unwrap();

    assert_eq!(count(&there, "model_replied"), 1);
    there.run(&["cancel"]).exits(0).says("is cancelled");

    // It has nothing to record, so only its lease can tell it.
    hung.signal(Signal::CONT).exits(1).says("another leader has taken over run");
    assert_eq!(state(&there), "cancelled");
    hold.release();
}
