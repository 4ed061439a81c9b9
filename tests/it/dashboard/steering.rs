//! Answering, resuming, cancelling and landing.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, World};

#[test]
fn an_answer_wakes_the_run_and_a_cancelled_one_stays_ended() {
    let gates = "steps:\n  - {id: a, gate: First?, choices: [go]}\n  - {id: b, gate: Second?, choices: [go]}\n";
    let world = World::with_workflow(gates);
    world.headless(&["run", "flow"]).exits(3);
    let served = Served::start(&world, &[]);
    let run = served.latest_run();
    let first = format!("{run}/gates/{}", served.get("/gates")["open"][0]["id"].as_str().unwrap());

    served.post(&first, json!({"choice": "go"})).is(200);

    served.until(&run, |run| run["gates"][0]["question"] == "Second?" && run["state"] == "waiting");
    served.post(&first, json!({"choice": "go"})).is(409);
    assert_eq!(served.get(&first)["stage"], "closed");
    assert_eq!(
        served.post(&format!("{run}/cancel"), json!({})).is(200).json()["state"],
        "cancelled"
    );
    served.post(&format!("{run}/resume"), json!({})).is(409);
    assert_eq!(served.get("/gates")["open"], json!([]));
}

#[test]
fn a_paused_run_is_resumed_with_a_higher_limit() {
    let world = World::with_workflow(ONE_HELPER);
    let _model = world.model(|_| Answer::text("Done."));
    world.headless(&["run", "flow", "--max-tokens", "10"]).exits(4);
    let served = Served::start(&world, &[]);
    let run = served.latest_run();
    assert!(served.page(&run).contains("name=\"max_tokens\""));

    served.post(&format!("{run}/resume"), json!({"max_tokens": 500_000})).is(200);

    served.until(&run, |run| run["state"] == "done");
    let timeline = served.get(&format!("{run}/timeline"));
    assert_eq!(
        (&timeline["max_tokens"], timeline["resumed_ms"].as_array().unwrap().len()),
        (&json!(500_000), 1)
    );
}

#[test]
fn only_the_work_that_was_shown_is_landed() {
    let world = World::planned(&THREE[..2]);
    let _model = world.model(good);
    world.headless(&["deliver", THREE[0]]).exits(0);
    let served = Served::start(&world, &[]);
    let shown = served.get("/landing")["head"].clone();
    world.headless(&["deliver"]).exits(0);
    let before = world.git(&["rev-parse", "main"]);

    served.post("/landing", json!({"head": shown})).is(409);
    assert_eq!(world.git(&["rev-parse", "main"]), before);
    let landed =
        served.post("/landing", json!({"head": served.get("/landing")["head"]})).is(200).json();

    assert_eq!(landed["tip"], world.git(&["rev-parse", "main"]));
    assert_eq!(world.read("src/1-2-beta.txt"), "works\n");
    assert_eq!(served.get("/landing")["commits"], json!([]));
}

#[test]
fn a_log_is_left_to_a_leader_that_is_starting() {
    let world = World::with_workflow("steps:\n  - {id: a, gate: Go?, choices: [go]}\n");
    world.headless(&["run", "flow"]).exits(3);
    let mut folders = world.project.join(".git/gangline/runs").read_dir().unwrap().flatten();
    let presence =
        folders.find_map(|it| std::fs::File::open(it.path().join("presence")).ok()).unwrap();
    let served = Served::start(&world, &[]);
    let events = format!("{}/events", served.latest_run());
    // What a leader does before it opens the log.
    presence.lock_shared().unwrap();

    let read = std::thread::scope(|scope| {
        let reading = scope.spawn(|| served.get(&events));
        world.headless(&["resume"]).exits(3);
        presence.unlock().unwrap();
        reading.join().unwrap()
    });

    assert!(read["events"].as_array().unwrap().iter().any(|event| event["type"] == "run_resumed"));
}
