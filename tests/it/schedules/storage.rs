//! Firings are neither lost nor doubled, whoever dies and however many tick.

use serde_json::Value;

use super::rig::*;
use crate::support::World;

/// Format 1, as a process leaves it that dies straight after recording a firing. Every later release
/// must read this, so never edit it.
const RECORDED: &str = r#"{
  "version": 1, "cron": "0 22 * * *", "tz": "UTC", "grace": "1h",
  "command": ["run", "flow", "--until", "06:30"], "until": "06:30", "folder": "",
  "paused": false, "settled_until": "2041-01-07T22:00:00Z", "predecessor": "0000000001",
  "firings": [
    {"id": "0000000001", "due": "2041-01-01T22:00:00Z", "recorded_at": "2041-01-01T22:00:00Z", "by_hand": true, "outcome": "started", "run": "0000000001"},
    {"id": "0000000002", "due": "2041-01-02T22:00:00Z", "recorded_at": "2041-01-02T22:00:00Z", "by_hand": false, "outcome": "resumed", "run": "0000000001"},
    {"id": "0000000003", "due": "2041-01-03T22:00:00Z", "recorded_at": "2041-01-03T22:00:00Z", "by_hand": false, "outcome": "still_running", "run": "0000000001"},
    {"id": "0000000004", "due": "2041-01-03T22:10:00Z", "recorded_at": "2041-01-03T22:10:00Z", "by_hand": true, "outcome": "still_waiting", "run": "0000000001"},
    {"id": "0000000005", "due": "2041-01-04T22:00:00Z", "recorded_at": "2041-01-04T22:00:00Z", "by_hand": false, "outcome": "nothing_to_do"},
    {"id": "0000000006", "due": "2041-01-05T22:00:00Z", "recorded_at": "2041-01-05T22:00:00Z", "by_hand": false, "outcome": "failed", "reason": "no key", "hint": null},
    {"id": "0000000007", "due": "2041-01-06T22:00:00Z", "recorded_at": "2041-01-07T08:00:00Z", "by_hand": false, "outcome": "missed", "times": 1},
    {"id": "0000000008", "due": "2041-01-07T22:00:00Z", "recorded_at": "2041-01-07T22:00:00Z", "by_hand": false, "outcome": "starting"}
  ]
}"#;

fn left_starting() -> World {
    let world = World::with_workflow(TRIVIAL);
    world.write(world.stored_schedule(), RECORDED);
    world
}

#[test]
fn a_firing_that_was_recorded_and_never_started_is_started_once_under_its_id() {
    let world = left_starting();
    assert_eq!(world.tick("2041-01-07T22:05:00Z").exits(0).did(), ["started"]);

    // As if the process had died after the launch, before it recorded the outcome.
    world.write(world.stored_schedule(), RECORDED);
    assert_eq!(world.tick("2041-01-07T22:06:00Z").exits(0).did(), ["started"]);

    let runs: Vec<_> = world.all_runs().iter().map(|run| run["run"].clone()).collect();
    assert_eq!(runs, ["0000000008"]);
    assert_eq!(world.listed()["firings"].as_array().unwrap().len(), 8);
}

#[test]
fn a_firing_that_was_left_starting_for_too_long_is_reported_and_blocks_nothing() {
    assert_eq!(left_starting().tick(&night(8)).exits(0).did(), ["missed", "started"]);
}

#[test]
fn a_firing_whose_leader_is_still_starting_is_left_to_it() {
    let (world, log) = (left_starting(), ".git/gangline/launches/0000000008.log");
    world.write(log, "");
    let leader = std::fs::File::open(world.project.join(log)).unwrap();
    leader.lock().unwrap();

    assert_eq!(world.tick(&night(7)).exits(0).did(), NOTHING);
    leader.unlock().unwrap();
    assert_eq!(world.tick(&night(7)).exits(0).did(), ["started"]);
}

#[test]
fn a_resume_whose_outcome_was_not_recorded_gets_no_second_allowance() {
    let (world, _server, _hold) = held();
    world.nightly("run flow --max-tokens 1");
    world.tick(&night(7)).exits(4);
    world.tick(&night(8)).exits(4);
    let mut stored: Value = serde_json::from_str(&world.read(world.stored_schedule())).unwrap();
    stored["firings"][1]["outcome"] = "starting".into();
    world.write(world.stored_schedule(), stored.to_string());

    assert_eq!(world.tick(&night(8)).did(), ["resumed"]);

    assert_eq!(world.events().iter().filter(|event| event["type"] == "run_resumed").count(), 1);
}

#[test]
fn many_ticks_and_additions_at_once_fire_once_and_lose_nothing() {
    let world = World::with_workflow(TRIVIAL);
    world.nightly("run flow");
    let world = &world;

    let did: Vec<_> = std::thread::scope(|scope| {
        for name in ["a", "b", "c"] {
            let add = format!("add {name} --force --cron @yearly -- run flow");
            scope.spawn(move || world.schedule(MONDAY_NOON, &add).exits(0));
        }
        let ticks = [(); 8].map(|()| scope.spawn(|| world.tick(&night(7)).exits(0).did()));
        ticks.into_iter().flat_map(|tick| tick.join().unwrap()).collect()
    });

    assert_eq!((did, world.all_runs().len()), (vec!["started".to_owned()], 1));
    assert_eq!(world.run(&["schedule", "list", "--json"]).json().as_array().unwrap().len(), 4);
}

#[test]
fn a_damaged_or_newer_schedule_is_named_and_left_alone_while_the_others_fire() {
    let world = World::with_workflow(TRIVIAL);
    world.nightly("run flow");
    let file = |name: &str| world.stored_schedule().with_file_name(format!("{name}.json"));
    let newer = RECORDED.replace("\"version\": 1", "\"version\": 2");
    world.write(file("newer"), &newer);
    world.write(file("torn"), &RECORDED[..90]);

    let ticked = world.tick(&night(7)).exits(1).says("upgrade gangline").says("torn.json");

    assert_eq!(ticked.did(), ["trouble", "started", "trouble"]);
    world.run(&["schedule", "list"]).exits(0).says("started run").says("format 2 is newer");
    assert_eq!(world.read(file("newer")), newer);
    world.run(&["schedule", "remove", "torn"]).exits(0);
}

#[test]
fn a_schedule_moves_with_its_repository() {
    let mut world = World::with_workflow(TRIVIAL);
    world.nightly("run flow");
    let moved = world.top.join("elsewhere");
    std::fs::rename(std::mem::replace(&mut world.project, moved.clone()), moved).unwrap();

    assert_eq!(world.tick(&night(7)).exits(0).did(), ["started"]);
}
