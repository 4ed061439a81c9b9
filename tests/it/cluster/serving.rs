//! Several machines that look after one project's schedules and runs.

use super::rig::*;
use crate::dashboard::rig::Served;
use crate::schedules::rig::{TRIVIAL, night};
use crate::support::nats::Nats;

#[test]
#[ignore = "needs nats-server"]
fn machines_that_tick_at_once_fire_a_schedule_once() {
    let nats = Nats::single();
    let machines = [(); 3].map(|()| machine(&nats, "", TRIVIAL));
    machines[0].nightly("run flow");

    for day in [7, 8] {
        let tick = ["schedule", "--now", &night(day), "run", "--due", "--json"];
        let ticks = machines.each_ref().map(|machine| machine.spawn(&tick));
        assert_eq!(ticks.map(|tick| tick.finish().exits(0).did()).concat(), ["started"]);
    }

    assert_eq!(machines[1].all_runs().len(), 2);
    assert_eq!(machines[2].listed()["firings"].as_array().unwrap().len(), 2);
    machines[1].run(&["schedule", "remove", "nightly"]).exits(0);
    assert!(machines[0].listed().is_null());
    machines[2].nightly("run flow");
    assert_eq!(machines[0].listed()["name"], "nightly");
}

#[test]
#[ignore = "needs nats-server"]
fn of_two_serves_one_resumes_a_crashed_run_and_one_fires_a_schedule() {
    let nats = Nats::single();
    let [here, left, right] = [(); 3].map(|()| machine(&nats, "lease = \"2s\"", TWO_CALLS));
    let (model, hold) = held_model(&[&here, &left, &right]);
    let serves = [&left, &right].map(|machine| Served::start(machine, &[]));
    let leader = here.spawn(&["run", "flow"]);
    model.wait_until(|requests| requests.len() == 2);
    leader.kill();
    hold.release();

    serves[0].until("/runs", |all| all["runs"][0]["state"] == "done");
    assert_eq!((count(&here, "run_resumed"), model.requests().len()), (1, 3));

    let added = here.run(&["schedule", "add", "soon", "--at", "1s", "--", "run", "flow"]).exits(0);
    assert!(!added.stderr.contains("is not running"), "{}", added.stderr);
    let is_over =
        |all: &serde_json::Value| all["runs"][1].is_object() && all["runs"][0]["state"] == "done";
    serves[1].until("/runs", is_over);
    assert_eq!((here.all_runs().len(), model.requests().len()), (2, 5));
}
