//! A story's way from the plan to a commit.

use serde_json::json;

use crate::support::sweep::one_in;
use crate::support::team::*;
use crate::support::{Api, ModelServer, World};

#[test]
fn sweep_an_epic_becomes_one_commit_per_story_in_every_protocol() {
    for api in one_in(4, Api::ALL) {
        let world = World::planned_with_retrospectives(&[
            "1-10-gamma",
            "1-1-alpha",
            "1-2-beta",
            "2-1-later",
        ]);
        let server = ModelServer::start(good);
        world.configure(&server.config(api));

        let outcome = world.headless(&["deliver", "1"]).exits(0);

        assert_eq!(outcome.json()["state"], "done");
        assert_eq!(outcome.states(), ["done"; 3]);
        assert_eq!(world.delivered(), THREE);
        for (age, key) in THREE.iter().rev().enumerate() {
            let files =
                world.git(&["show", "--name-only", "--format=", &format!("{BRANCH}~{}", age + 1)]);
            assert_eq!(files, format!("{}\n{BOARD}\nsrc/{key}.txt", story_path(key)));
            assert!(world.merged(&story_path(key)).contains("Status: done"));
        }
        assert_eq!(
            world.merged(BOARD),
            "development_status:\n  epic-1: done\n  1-10-gamma: done\n  1-1-alpha: done\n  \
             1-2-beta: done\n  epic-2: backlog\n  2-1-later: backlog"
        );
        assert!(
            world.git(&["show", &format!("{BRANCH}~2:{BOARD}")]).contains("epic-1: in-progress")
        );
        assert_eq!(world.git(&["status", "--porcelain", "--ignored"]), "");
        assert_eq!(world.git(&["rev-list", "--count", "main"]), "1");
        assert_eq!(
            world.git(&["for-each-ref", "--format=%(refname:short)", "refs/heads"]),
            "gangline/main\nmain"
        );
        assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
    }
}

#[test]
fn each_story_enters_the_pipeline_where_its_status_says() {
    let world = World::planned(&THREE);
    world.write(
        BOARD,
        "development_status:\n  1-1-alpha: done\n  1-2-beta: review\n  1-10-gamma: ready-for-dev\n",
    );
    world.write(story_path("1-2-beta"), STORY.replace("[ ]", "[x]"));
    world.write(story_path("1-10-gamma"), STORY);
    world.commit("Progress");
    let server = world.model(good);

    let plan = world.headless(&["deliver", "--dry-run"]).exits(0).json();
    assert_eq!([&plan["items"][0]["stage"], &plan["items"][1]["stage"]], ["verify", "develop"]);
    assert!(!world.project.join(".git/gangline").exists());

    world.headless(&["deliver"]).exits(0);
    assert_eq!(world.delivered(), THREE[1..]);
    assert!(briefings(&server, "story-writer").is_empty());
    let developed: Vec<_> =
        briefings(&server, "developer").into_iter().map(|seen| seen.item).collect();
    assert_eq!(developed, ["1-10-gamma"]);
    assert_eq!(briefings(&server, "reviewer-acceptance").len(), 2);
}

#[test]
fn packets_name_the_rules_the_documents_and_the_previous_story() {
    let world = World::planned(&THREE[..2]);
    let named = [
        "AGENTS.md",
        ".cursorrules",
        "_bmad-output/project-context.md",
        "_bmad-output/planning-artifacts/prd.md",
        "_bmad-output/planning-artifacts/architecture.md",
    ];
    named.iter().for_each(|path| world.write(path, "Text"));
    world.write(".knowledge-base/a.md", "Text");
    world.write(".gitignore", "CLAUDE.md\n");
    world.commit("Rules");
    world.write("CLAUDE.md", "Private rules");
    let server = world.model(good);

    world.headless(&["deliver"]).exits(0);

    for agent in ["story-writer", "developer", "reviewer-acceptance"] {
        let packet = &briefings(&server, agent)[1].packet;
        for path in named.iter().chain(&[".knowledge-base", "CLAUDE.md"]) {
            assert!(packet.contains(&format!("`{path}`")), "{path} in:\n{packet}");
        }
    }
    assert!(briefings(&server, "story-writer")[1].packet.contains("The plan for beta."));
    assert!(briefings(&server, "developer")[1].packet.contains(&story_path("1-1-alpha")));
    assert!(briefings(&server, "reviewer-acceptance")[1].packet.contains("+++ b/src/1-2-beta.txt"));
}

#[test]
fn failing_output_and_serious_findings_go_back_verbatim() {
    const DETAIL: &str = "It says \"fine\" where {{ 7 * 7 }}\nshould be <b>.";
    let world = World::planned(&THREE[..1]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains(DETAIL) => write("src/a.txt", "right\n"),
        ("developer", 0) if seen.packet.contains("a test failed") => write("src/a.txt", "fine\n"),
        ("developer", 0) => develop(seen, "src/a.txt", "broken\n"),
        ("reviewer-acceptance", _) if seen.packet.contains("+fine") => finding_of(json!([
            {"title": "Wrong word", "severity": "high", "detail": DETAIL, "file": "src/a.txt", "line": 1},
            {"title": "A matter of taste", "severity": "low", "detail": "Meh."},
        ])),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(world.merged("src/a.txt"), "right");
    let rounds = briefings(&server, "developer");
    assert_eq!(rounds.len(), 3);
    assert!(
        rounds[1].packet.contains("`sh test.sh` exited with 1.\nsrc/a.txt:broken\na test failed")
    );
    assert!(!rounds[2].packet.contains("A matter of taste"));
    assert!(briefings(&server, "reviewer-acceptance")[1].packet.contains(DETAIL));
}

#[test]
fn a_story_file_without_criteria_or_tasks_goes_back_to_its_writer() {
    let world = World::planned(&THREE[..1]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("story-writer", 0) if !seen.packet.contains("Prior findings") => {
            write(&story_file(seen), "# Story\n")
        }
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    let second = &briefings(&server, "story-writer")[1].packet;
    assert!(
        second.contains("has no `## Acceptance Criteria`")
            && second.contains("has no `- [ ]` tasks")
    );
}

#[test]
fn a_check_is_detected_once_a_story_has_created_the_project() {
    let mut world = World::planned(&THREE[..2]);
    world.write(".gangline/config.toml", "");
    world.commit("No checks");
    world.write_program(world.top.join("tools/make"), "exec sh test.sh");
    world.set_env(
        "PATH",
        &format!("{}:{}", world.bare_path().display(), world.top.join("tools").display()),
    );
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn, seen.item.as_str()) {
        ("developer", 0, "1-2-beta") => develop(seen, "Makefile", "test:\n\tsh test.sh\n"),
        _ => good(seen),
    });

    let outcome = world.headless(&["deliver"]).exits(0).says("unverified").json();

    assert_eq!([&outcome["items"][0]["verified"], &outcome["items"][1]["verified"]], [false, true]);
}

#[test]
fn a_project_can_replace_the_pipeline_but_not_the_leader_s_checks() {
    let world = World::planned(&THREE[..2]);
    let pipeline = "inputs: {story: }\nworktree: true\nsteps:\n  - id: only\n    agent: developer\n    \
                    task: Do `{{ inputs.story.file }}`.\n";
    world.write(".gangline/workflows/story.yaml", pipeline);
    THREE[..2].iter().for_each(|key| world.write(story_path(key), STORY));
    world.commit("Our own pipeline");
    let server = world.model(|seen| match (seen.turn, seen.item.as_str()) {
        (0, "1-2-beta") => develop(seen, "src/b.txt", "broken\n"),
        _ => good(seen),
    });

    let outcome = world.headless(&["deliver"]).exits(1).says("a test failed");

    assert_eq!(outcome.states(), ["done", "failed"]);
    assert_eq!(world.delivered(), THREE[..1]);
    assert!(server.requests().iter().all(|seen| seen.agent == "developer"));
}

#[test]
fn the_demo_delivers_its_epic_through_a_failed_check_a_finding_and_a_lesson() {
    let world = World::new();

    let outcome = world.run(&["demo", ".", "--json"]).exits(0).says("replies are scripted");

    assert_eq!(outcome.states(), ["done"; 3]);
    let said = &outcome.stderr;
    let (learned, loaded) =
        (said.find("learned: A `while read`"), said.find("lessons loaded: A `while read`"));
    assert!(learned.is_some() && learned < loaded, "{said}");
    assert!(said.contains("not admitted: Split lines"), "{said}");
    let entry = &world.entries()[0];
    assert!(
        entry["loaded"] == 1 && entry["check"].is_string() && entry["stale"].is_null(),
        "{entry}"
    );
    let log = world.run(&["log", "--agent", "developer"]).exits(0);
    log.says("FAIL  counts a last line").says("Bad amounts in other categories go unnoticed");
    assert_eq!(world.advice()[0], "land");
    world.run(&["land"]).exits(0);
    assert!(world.read(story_path("deferred-work")).contains("read as octal"));
    assert!(
        world.read(story_path("1-3-reject-bad-amounts")).contains("Last review: clean, 1 fixed.")
    );
    let tests = world.sealed("sh").arg("test.sh").output().unwrap();
    assert!(
        tests.status.success()
            && String::from_utf8_lossy(&tests.stdout).contains("other categories")
    );
    world.run(&["demo", "."]).exits(2).says("is not empty");
}

#[test]
fn the_live_demo_uses_the_user_s_model() {
    let world = World::new();
    let server = world.model(|_| crate::support::Answer::refusal());

    world.headless(&["demo", "here", "--live"]).exits(1).says("Your own model");

    assert!(server.requests()[0].packet.contains("I want their sum"));
}
