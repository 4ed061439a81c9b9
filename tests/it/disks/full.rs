//! A full disk pauses a run, is nobody's failure, and costs nothing once there is room again.

use serde_json::Value;

use super::mounts::{SmallDisk, in_own_namespace};
use super::work::*;
use crate::support::sweep::seed;
use crate::support::team::*;
use crate::support::{Answer, Outcome, World};

const AS_ROOT: [&str; 1] = ["--map-root-user"];

#[track_caller]
fn assert_paused(outcome: Outcome) {
    let status = outcome.exits(4).says("the disk is full").says("free some disk space").json();
    let resume = format!("gangline resume {}", status["run"].as_str().unwrap());
    assert_eq!(status["state"], "paused");
    assert!(status["hint"].as_str().unwrap().contains(&resume), "{status}");
}

fn assert_only_pauses_tell_of_it(events: &[Value]) {
    assert_no_work_failed(events);
    for event in events.iter().filter(|event| event["type"] != "run_stopped") {
        let text = event.to_string();
        assert!(!text.contains("space left") && !text.contains("disk is full"), "{text:.2000}");
    }
}

#[test]
#[ignore = "needs user namespaces and unshare"]
fn a_delivery_goes_on_after_any_of_its_disks_fills_at_any_moment() {
    in_own_namespace(&AS_ROOT, || {
        let world = project();
        let model = Model::of(&world, developing);
        let (git, home) = (world.project.join(".git"), world.top.join("home"));
        let disks = [git.clone(), git.join("gangline"), home].map(|it| SmallDisk::over(&it));

        let mut random = fastrand::Rng::with_seed(seed());
        let mut leader = world.spawn(&["deliver", "--headless", "--json"]);
        leader.wait_for(" with mock");
        for disk in disks.iter().cycle() {
            leader.skip_lines(random.usize(2..25));
            disk.fill(random.u64(..3));
            let outcome = leader.finish();
            disk.free();
            match outcome.code {
                Some(0) => break,
                // It had not taken the run up yet.
                Some(1) => drop(outcome.says("the disk is full").says("and try again")),
                _ => assert_paused(outcome),
            }
            leader = world.spawn(&["resume", "--headless", "--json"]);
        }

        assert_delivered(&world);
        let events = world.events();
        let paused = events.iter().filter(|event| event["stop"]["state"] == "paused").count();
        println!("{paused} pauses on record");
        assert!(paused >= 3, "the test saw too little");
        model.assert_no_recorded_reply_was_asked_again(&events);
        assert_only_pauses_tell_of_it(&events);
        assert!(!model.server.requests().iter().any(|seen| seen.mentions("space left")));
    });
}

#[test]
#[ignore = "needs user namespaces and unshare"]
fn a_full_disk_under_the_log_spoils_no_run() {
    in_own_namespace(&AS_ROOT, || {
        let flow = "steps:\n  - {id: a, gate: Go?, choices: [go]}\n  - {id: b, run: seq 200000, idempotent: true}\n";
        let world = World::with_workflow(flow);
        let disk = SmallDisk::over(&world.project.join(".git"));

        disk.fill(0);
        world.headless(&["run", "flow"]).exits(1).says("the disk is full").says("free some");
        disk.free();
        assert_eq!(world.run(&["runs", "--json"]).exits(0).stdout.trim(), "[]");

        let gate = world.headless(&["run", "flow"]).exits(3).json()["gates"][0]["id"].clone();
        let answer = ["answer", gate.as_str().unwrap(), "go"];
        disk.fill(0);
        world.run(&["status"]).exits(0);
        world.run(&answer).exits(1).says("the disk is full");
        disk.free();
        world.run(&answer).exits(0);

        // Room to open the log, and none for the command's output.
        disk.fill(200);
        assert_paused(world.headless(&["resume"]));
        disk.free();
        world.headless(&["resume"]).exits(0);
        assert_only_pauses_tell_of_it(&world.events());
    });
}

#[test]
#[ignore = "needs user namespaces and unshare"]
fn a_tool_a_check_and_a_command_each_pause_and_blame_nobody() {
    in_own_namespace(&AS_ROOT, || {
        let flow = format!(
            "{ONE_HELPER}  - {{id: check, uses: verify}}\n  \
             - {{id: last, run: 'cat big > c || {{ rm c; exit 1; }}', idempotent: true}}\n"
        );
        let mut world = World::with_workflow(&flow);
        world.write("big", numbers(LINES));
        world.write(".gangline/config.toml", "[verify]\ncommands = ['cat big > b']\n");
        let state = world.top.join("state");
        world.set_env("GANGLINE_STATE_DIR", state.to_str().unwrap());
        let server = world.model(|seen| match seen.turn {
            0 => write("a", &"x".repeat(30_000)),
            1 => shell("cat big > by-shell; echo over"),
            _ => Answer::text("Done."),
        });
        let disk = SmallDisk::over(&world.project);

        // Each time there is room for the step that stopped, and not for the next.
        for (pages, command) in
            [(0, &["run", "flow"][..]), (9, &["resume"]), (0, &["resume"]), (12, &["resume"])]
        {
            disk.fill(pages);
            assert_paused(world.headless(command));
            disk.free();
        }
        world.headless(&["resume"]).exits(0);

        assert!(world.read("a").len() == 30_000 && world.read("c") == numbers(LINES));
        assert_eq!(server.requests().len(), 3);
        assert_only_pauses_tell_of_it(&world.events());
    });
}

#[test]
fn a_result_that_finds_no_room_is_an_error() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = World::new().command(&["runs", "--json"]).stdout(full).output().unwrap();
    Outcome::from(output).exits(1).says("cannot write to stdout: the disk is full");
}
