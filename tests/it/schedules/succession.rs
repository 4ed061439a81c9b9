//! What a firing does about the run of the one before it.

use rustix::process::Signal;

use super::rig::*;
use crate::support::team::ONE_HELPER;
use crate::support::{Answer, Api, ModelServer, World};

#[test]
fn a_firing_never_overlaps_its_predecessor() {
    let (world, server, hold) = held();
    world.nightly("run flow");
    world.schedule(&night(7), "run --due --detach").exits(0);
    server.wait_until(|requests| requests.len() == 1);

    assert_eq!(world.tick(&night(8)).exits(0).did(), ["still_running"]);
    assert_eq!(world.schedule(&night(8), "run nightly --json").did(), ["still_running"]);

    hold.release();
    world.await_leader();
    assert_eq!(world.tick(&night(9)).did(), ["started"]);
    assert_eq!((world.all_runs().len(), server.requests().len()), (2, 2));
}

#[test]
fn a_paused_predecessor_is_resumed_with_a_fresh_allowance_and_a_new_deadline() {
    // A call costs 10,000 tokens and ten cents, so that one fits in each of these caps.
    let caps = ["--budget 0.101", "--max-tokens 10100", "--set limits.item_budget=0.101"];
    for cap in caps {
        let steps = ["{agent: helper, task: Do it.}"; 3].join(", ");
        let world =
            World::with_workflow(&format!("steps: [{{for_each: [one], steps: [{steps}]}}]"));
        let server = ModelServer::start(|_| Answer::text("Done.").usage(5000, 5000));
        let price = "[models.mock-model]\ninput_usd = 10\noutput_usd = 10\n";
        world.configure(&(server.config(Api::Chat) + price));
        world.nightly(&format!("run flow --until 06:30 {cap} --set verify.timeout=1m"));

        assert_eq!(world.tick(&night(7)).exits(4).did(), ["started"]);
        let second = world.tick(&night(8)).exits(4);
        assert_eq!((second.did(), server.requests().len()), (vec!["resumed".into()], 2), "{cap}");
        assert_eq!(second.json()["runs"][0]["tenure"]["deadline"], "2041-01-09T06:30:00Z");
        assert_eq!(world.tick(&night(9)).exits(0).did(), ["resumed"]);
        assert_eq!((world.all_runs().len(), server.requests().len()), (1, 3));
    }
}

#[test]
fn a_predecessor_at_a_gate_holds_the_schedule_until_it_is_answered() {
    let world = World::with_workflow(ASKS);
    world.nightly("run flow");
    let gate = world.tick(&night(7)).exits(3).json()["runs"][0]["gates"][0]["id"].clone();

    assert_eq!(world.tick(&night(8)).exits(3).says("gangline gates").did(), ["still_waiting"]);
    world.run(&["answer", gate.as_str().unwrap(), "yes"]).exits(0);

    assert_eq!(world.tick(&night(9)).exits(0).did(), ["resumed"]);
    assert_eq!(world.all_runs().len(), 1);
}

#[test]
fn a_crashed_predecessor_is_resumed_and_one_that_a_person_stopped_is_not() {
    let (world, server, hold) = held();
    world.nightly("run flow");
    world.schedule(&night(7), "run --due --detach").exits(0);
    server.wait_until(|requests| requests.len() == 1);
    world.signal_leader(Signal::KILL);

    assert_eq!(world.schedule(&night(8), "run --due --detach --json").did(), ["resumed"]);
    server.wait_until(|requests| requests.len() == 2);
    world.signal_leader(Signal::TERM);

    hold.release();
    assert_eq!(world.tick(&night(9)).exits(0).did(), ["started"]);
}

#[test]
fn a_predecessor_that_failed_or_was_deleted_gives_way_to_a_new_run() {
    let world = World::with_workflow(ONE_HELPER);
    let _server = world.model(|_| Answer::fault(crate::support::Fault::BadKey));
    world.nightly("run flow");

    assert_eq!(world.tick(&night(7)).exits(1).did(), ["started"]);
    assert_eq!(world.tick(&night(8)).exits(1).did(), ["started"]);
    std::fs::remove_dir_all(world.latest_run_dir()).unwrap();
    assert_eq!(world.tick(&night(9)).exits(1).did(), ["started"]);
}

#[test]
fn a_resume_can_be_scheduled() {
    let (world, _server, hold) = held();
    hold.release();
    let run = world.headless(&["run", "flow", "--max-tokens", "1"]).exits(4).json()["run"].clone();
    world.nightly(&format!("resume {run} --max-tokens 1000000"));

    assert_eq!(world.tick(&night(7)).exits(0).json()["runs"][0]["run"], run);
    assert_eq!(world.tick(&night(8)).exits(0).did(), ["nothing_to_do"]);
}
