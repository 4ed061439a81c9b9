//! Several stories at once, and the merge queue.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Hold, Seen, World};

const AT_ONCE: [&str; 5] = ["deliver", "--jobs", "2", "--order", "independent"];

fn most_at_once(events: &[Value]) -> i32 {
    let changes = events.iter().filter(|event| event["type"] == "item_changed");
    let running = changes.scan(0, |running, event| {
        *running += if event["state"] == "running" { 1 } else { -1 };
        Some(*running)
    });
    running.max().unwrap()
}

fn assert_always_green(world: &World) {
    for commit in world.git(&["rev-list", BRANCH]).lines() {
        world.git(&["switch", "-q", "--detach", commit]);
        assert!(
            world.sealed("sh").arg("test.sh").output().unwrap().status.success(),
            "{commit} is red"
        );
    }
}

#[test]
fn the_pool_never_exceeds_its_jobs_and_never_idles_with_work_ready() {
    let keys = ["1-1-slow", "1-2-two", "1-3-three", "2-1-four"];
    let (world, hold) = (World::planned(&keys), Hold::default());
    // The first story can end only after all the others have gone through the one slot left.
    let _server = world.model(move |seen| {
        match (seen.agent.as_str(), seen.item.as_str()) {
            ("developer", "1-1-slow") => hold.wait(),
            ("tester", "2-1-four") => hold.release(),
            _ => {}
        }
        good(seen)
    });

    world.headless(&[&AT_ONCE[..], &["--all"]].concat()).exits(0);

    assert_eq!(most_at_once(&world.events()), 2);
    assert_eq!(world.delivered()[..2], keys[1..3]);
    assert_eq!(world.merged(BOARD).matches(": done").count(), 6);
}

#[test]
fn a_merged_story_is_done_while_the_next_is_still_in_the_merge_queue() {
    let world = World::planned(&THREE[..2]);
    let (go, waits) = (world.pipe("go"), world.signals().join("waits"));
    // The first to be committed is held until the other has queued behind it.
    let until_queued = format!("[ ! -e '{0}' ] || {{ cat '{0}'; rm '{0}'; }}", waits.display());
    world.write_program(".git/hooks/commit-msg", &format!("[ ! -d src ] || {until_queued}"));
    world.pipe("waits");
    world.write("test.sh", format!("[ $(ls src | wc -l) != 2 ] || cat '{}'", go.display()));
    world.commit("Wait on the merged result");
    let _server = world.model(good);

    let mut leader = world.spawn(&[&AT_ONCE[..], &["--headless"]].concat());
    let is_through = |event: &&Value| event["step"].as_str().unwrap().ends_with("/exit");
    let hook = std::fs::File::create(waits).unwrap();
    while world
        .events()
        .iter()
        .filter(is_through)
        .filter(|it| it["type"] == "step_finished")
        .count()
        < 2
    {}
    drop(hook);
    leader.wait_for("merged as");
    assert_eq!(world.delivered().len(), 1);
    std::fs::write(go, "").unwrap();
    leader.wait_for("merged as");
}

/// Both stories start from the same commit, and the first is merged first.
fn race(
    world: &World,
    script: impl Fn(&Seen) -> Answer + Send + Sync + 'static,
) -> (crate::support::ModelServer, crate::support::Outcome) {
    let (both_started, first_merged) = (Hold::default(), Hold::default());
    let (started, merged) = (both_started.clone(), first_merged.clone());
    let server = world.model(move |seen| {
        if seen.item == THREE[1] {
            started.release();
        }
        match (seen.agent.as_str(), seen.item == THREE[0]) {
            ("tester", true) => started.wait(),
            ("tester", false) => merged.wait(),
            _ => {}
        }
        script(seen)
    });
    let mut leader = world.spawn(&[&AT_ONCE[..], &["--headless", "--json"]].concat());
    leader.wait_for("1-1-alpha  merged as");
    first_merged.release();
    (server, leader.finish())
}

#[test]
fn a_text_conflict_goes_to_a_resolver() {
    let world = World::planned(&THREE[..2]);
    let (server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => develop(seen, "src/shared.txt", &format!("{}\n", seen.item)),
        ("resolver", 0) => Answer::call("read_file", json!({"path": "src/shared.txt"})),
        ("resolver", 1) => {
            assert!(
                ["<<<<<<<", THREE[0], THREE[1]]
                    .iter()
                    .all(|text| seen.results[0].text.contains(text))
            );
            write("src/shared.txt", "both\n")
        }
        _ => good(seen),
    });

    outcome.exits(0);
    assert!(briefings(&server, "resolver")[0].packet.contains("- `src/shared.txt`"));
    assert_eq!(world.merged("src/shared.txt"), "both");
    assert_eq!(world.delivered(), THREE[..2]);
    assert_always_green(&world);
}

#[test]
fn stories_that_pass_alone_and_fail_together_go_back_to_the_developer() {
    let world = World::planned(&THREE[..2]);
    world.write("test.sh", "if [ \"$(cat src/* 2>/dev/null | grep -c works)\" -gt 1 ]; then echo 'port in use'; exit 1; fi");
    world.commit("A check of both");
    let (_server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("port in use") => {
            write("src/1-2-beta.txt", "adapted")
        }
        _ => good(seen),
    });

    outcome.exits(0);
    assert_eq!(world.merged("src/1-2-beta.txt"), "adapted");
    assert_always_green(&world);
}

#[test]
fn what_stays_unresolved_waits_for_a_person() {
    let world = World::planned(&THREE[..2]);
    let (_server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if !seen.packet.contains("Prior findings") => {
            develop(seen, "shared.txt", &seen.item)
        }
        ("developer", _) => done(),
        _ => good(seen),
    });

    let outcome = outcome.exits(3).says("still has conflict markers");
    assert_eq!(outcome.states(), ["done", "waiting"]);
    assert!(outcome.json()["gates"][0]["default"].is_null());
    world.write(outcome.worktree(1).join("shared.txt"), "by hand");
    world.headless(&["answer", THREE[1], "retry", "--resume"]).exits(0);
    assert_eq!(world.merged("shared.txt"), "by hand");
}

#[test]
fn a_planner_s_graph_is_checked_and_recorded_and_a_failure_blocks_only_its_dependents() {
    let world = World::planned(&THREE);
    let server = world.model(|seen| {
        let first_needs =
            if seen.packet.contains("There is a cycle") { json!([]) } else { json!([THREE[2]]) };
        let graph = json!([
            {"story": THREE[0], "needs": first_needs},
            {"story": THREE[1], "needs": []},
            {"story": THREE[2], "needs": [THREE[0]]},
        ]);
        match seen.agent.as_str() {
            "planner" => {
                Answer::finish(json!({"status": "done", "summary": "", "dependencies": graph}))
            }
            "story-writer" if seen.item == THREE[0] => {
                Answer::finish(json!({"status": "blocked", "summary": "Unclear."}))
            }
            _ => good(seen),
        }
    });

    world.write(world.top.join("home/notes/order.md"), "Gamma is risky.");
    let outcome =
        world.headless(&["deliver", "--jobs", "3", "--set", "deliver.memory=['~/notes']"]).exits(1);

    assert_eq!(outcome.states(), ["failed", "done", "blocked"]);
    assert_eq!(outcome.json()["items"][2]["needs"], json!([THREE[0]]));
    assert!(briefings(&server, "planner")[0].packet.contains("The plan for gamma."));
    assert!(
        server
            .requests()
            .iter()
            .all(|seen| seen.mentions("Gamma is risky.") == (seen.agent == "planner"))
    );
    world.headless(&["resume"]).exits(1);
    assert_eq!(briefings(&server, "planner").len(), 2);
}

#[test]
fn without_a_usable_plan_the_stories_go_as_listed() {
    let world = World::planned(&THREE[..2]);
    let _server = world.model(good);

    world.headless(&["deliver", "--jobs", "2"]).exits(0).says("go as listed");

    assert_eq!(most_at_once(&world.events()), 1);
}

#[test]
fn a_second_run_waits_although_an_epics_file_has_gained_story_files_since() {
    let (world, hold) = (World::planned(&THREE[..2]), Hold::default());
    world.git(&["rm", "-q", BOARD]);
    world.commit("No board");
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.item == THREE[1] {
            held.wait();
        }
        good(seen)
    });

    let first = world.spawn(&["deliver", "--headless"]);
    server.wait_until(|requests| requests.iter().any(|seen| seen.item == THREE[1]));
    let mut second = world.spawn(&["deliver", "--headless"]);
    second.wait_for("Another run is working on this story");
    hold.release();
    first.finish().exits(0);
    second.finish().exits(0);

    assert_eq!(briefings(&server, "developer").len(), 2);
}

#[test]
fn two_simultaneous_runs_share_no_story() {
    let (world, hold) = (World::planned_with_retrospectives(&THREE), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.item == THREE[0] {
            held.wait();
        }
        good(seen)
    });
    let args = ["deliver", "--order", "independent", "--headless"];

    let first = world.spawn(&args);
    server.wait_until(|requests| !requests.is_empty());
    let mut second = world.spawn(&args);
    second.wait_for("1-2-beta  merged as");
    hold.release();
    first.finish().exits(0);
    second.finish().exits(0);

    assert_eq!(briefings(&server, "developer").len(), 3);
    assert_eq!(world.git(&["rev-list", "--count", &format!("main..{BRANCH}")]), "4");
    assert_eq!(world.merged(BOARD).matches(": done").count(), 4);
}

#[test]
fn a_conflict_that_leaves_no_markers_is_not_taken_for_resolved() {
    let world = World::planned(&THREE[..2]);
    let (_server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => develop(seen, "logo.bin", &format!("\0{}", seen.item)),
        ("resolver", 0) if seen.packet.contains("Draw a new one.") => write("logo.bin", "new"),
        ("resolver", 0) => Answer::finish(json!({"status": "blocked", "summary": "Which logo?"})),
        _ => good(seen),
    });

    assert_eq!(outcome.exits(3).says("Which logo?").states(), ["done", "waiting"]);
    world.headless(&["answer", THREE[1], "retry", "--say", "Draw a new one.", "--resume"]).exits(0);
    assert_eq!(world.merged("logo.bin"), "new");
}

#[test]
fn a_resolver_is_told_which_side_deleted_a_file() {
    let world = World::planned(&THREE[..2]);
    world.write("old.txt", "old\n");
    world.commit("An old file");
    let (server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.item == THREE[0] => develop(seen, "old.txt", "edited\n"),
        ("developer", 1) if seen.item == THREE[1] => shell("rm old.txt"),
        _ => good(seen),
    });

    outcome.exits(0);
    let packet = &briefings(&server, "resolver")[0].packet;
    assert!(packet.contains("This change has deleted or moved `old.txt`"), "{packet}");
}

#[test]
fn a_repair_that_drops_the_other_story_s_test_is_reviewed() {
    let world = World::planned(&THREE[..2]);
    world.write("test.sh", "! ls tests/1-1-alpha tests/1-2-beta");
    world.commit("A check of both");
    let (_server, outcome) = race(&world, |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("Prior findings") => shell("rm tests/1-1-alpha"),
        ("developer", 0) => develop(seen, &format!("tests/{}", seen.item), &seen.item),
        ("reviewer-acceptance", _) if seen.packet.contains("deletes the test file") => {
            finding_of(json!([{"title": "A test was dropped", "severity": "high", "detail": "."}]))
        }
        _ => good(seen),
    });

    assert_eq!(outcome.exits(3).says("A test was dropped").states(), ["done", "waiting"]);
}
