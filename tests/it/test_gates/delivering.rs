//! Gates that `deliver` runs as their stories finish.

use super::*;
use crate::support::team::{BRANCH, good};

/// Without the agents and commits that these tests are not about.
const DELIVER: [&str; 5] =
    ["deliver", "--set", "deliver.tester=false", "--set", "deliver.retrospective=false"];

fn subjects(world: &World) -> Vec<String> {
    let log =
        world.git(&["log", "--reverse", "--no-merges", "--format=%s", &format!("main..{BRANCH}")]);
    log.lines().map(str::to_owned).collect()
}

#[test]
#[ignore = "slow"]
fn gates_run_on_the_merged_result_and_their_reports_are_commits_of_their_own() {
    let mut world = World::planned(&["1-1-alpha", "1-2-beta", "2-1-later"]);
    let pipe = world.pipe("running");
    world.set_env("PIPE", pipe.to_str().unwrap());
    let script = format!(
        "if [ -p \"$PIPE\" ]; then echo > \"$PIPE\"; sleep 60; fi\n\
         mkdir -p {REPORTS}; ls src > {REPORTS}/seen.txt; echo stray > stray.txt"
    );
    gate(&world, "1.1", "", &script);
    gate(&world, "1.2", "- Requires: TG-1.1", "cat fixed");
    gate(&world, "1.3", "- Requires: TG-1.2", "");
    gate(&world, "1.4", "- Story: 1.1", "# takes --phase");
    gate(&world, "2.1", "", "");
    world.commit("Gates");
    let _server = world.model(good);
    world.run(&["deliver", "--dry-run"]).exits(0).says("Test gates: TG-1.1, TG-1.2, TG-1.3\n");

    let running = world.spawn(&DELIVER);
    std::fs::read(&pipe).unwrap();
    running.kill();
    std::fs::remove_file(pipe).unwrap();
    let ended = world.headless(&["resume"]).exits(1).says("the test gate TG-1.2 did not pass");

    assert_eq!(ended.states(), ["done", "done", "done", "failed", "blocked", "skipped"]);
    let first = [
        "Story 1-1: alpha",
        "Test gate TG-1.1: PROCEED",
        "Story 1-2: beta",
        "Test gate TG-1.2: REFINE",
    ];
    assert_eq!(subjects(&world), first);
    assert_eq!(world.merged(&format!("{REPORTS}/seen.txt")), "1-1-alpha.txt");
    assert!(!world.git(&["ls-tree", "--name-only", BRANCH]).contains("stray"));
    assert_eq!(world.git(&["status", "--porcelain"]), "");

    world.write("fixed", "");
    world.commit("Fix");
    world.headless(&["resume"]).exits(0);

    assert_eq!(subjects(&world)[4..], ["Test gate TG-1.2: PROCEED", "Test gate TG-1.3: PROCEED"]);
    assert_eq!(world.delivered(), ["1-1-alpha", "1-2-beta"]);
    world.run(&["sprint", "test-gate", "1.4"]).exits(2).says("`gangline land` brings it here");
    world.run(&["land"]).exits(0);
    assert_eq!(
        shown(&listed(&world), &["state"]),
        ["TG-1.1 passed", "TG-1.2 passed", "TG-1.3 passed", "TG-1.4 ready", "TG-2.1 waiting"]
    );
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
#[ignore = "slow"]
fn an_escalation_holds_the_next_story_for_a_person() {
    let world = World::planned(&["1-1-alpha", "1-2-beta"]);
    gate(&world, "1.1", "", "echo 'the design does not work'; exit 2");
    world.write(".gitignore", format!("{REPORTS}/\n"));
    world.commit("Gates");
    let _server = world.model(good);

    let waiting = world.headless(&DELIVER).exits(3);
    assert_eq!(waiting.states(), ["done", "queued", "waiting"]);
    assert!(waiting.json()["gates"][0]["detail"].as_str().unwrap().contains("does not work"));
    world
        .headless(&["answer", "TG-1.1", "stop", "--resume"])
        .exits(1)
        .says("stopped because TG-1.1");
    assert_eq!(world.delivered(), ["1-1-alpha"]);

    world.headless(&["resume"]).exits(3);
    let ended = world.headless(&["answer", "TG-1.1", "continue", "--resume"]).exits(0);

    assert_eq!(ended.states(), ["done", "done", "skipped"]);
    assert_eq!(subjects(&world), ["Story 1-1: alpha", "Story 1-2: beta"]);
    assert_eq!(
        shown(&listed(&world), &["verdict"]),
        ["TG-1.1 ESCALATE"],
        "ignored, so in the checkout"
    );
}

#[test]
#[ignore = "slow"]
fn a_forks_ignored_report_does_not_replace_the_originals_verdict() {
    let mut world = World::planned(&["1-1-alpha"]);
    gate(&world, "1.1", "", "exit ${CODE:-0}");
    world.write(".gitignore", format!("{REPORTS}/\n"));
    world.commit("Gates");
    let _server = world.model(good);
    world.headless(&DELIVER).exits(0);
    let briefed = world.events().into_iter().find(|event| event["type"] == "agent_prompted");

    world.set_env("CODE", "1");
    world.headless(&["fork", "--at", &briefed.unwrap()["seq"].to_string()]).exits(1);

    assert_eq!(shown(&listed(&world), &["verdict"]), ["TG-1.1 PROCEED"]);
    assert_eq!(world.project.join(REPORTS).join("TG-1.1").read_dir().unwrap().count(), 2);
}
