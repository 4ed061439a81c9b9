//! An agent's word counts for nothing.

use serde_json::json;

use crate::support::team::*;
use crate::support::{Answer, Outcome, Seen, World};

/// Delivers one story whose developer does `first` and then only claims success.
fn with_developer(
    first: impl Fn(&Seen) -> Answer + Send + Sync + 'static,
) -> (World, Outcome, Vec<Seen>) {
    let world = World::planned(&THREE[..1]);
    world.write("tests/old_test.py", "def test_old(): pass\n");
    world.write("tests/test_kept.py", "def test_kept(): pass\n");
    world.commit("Tests");
    let server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if !seen.packet.contains("Prior findings") => first(seen),
        ("developer", _) => done(),
        _ => good(seen),
    });
    let outcome = world.headless(&["deliver", "--set", "sandbox=off"]);
    (world, outcome, server.requests())
}

#[track_caller]
fn is_refused(why: &str, first: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> World {
    let (world, outcome, _) = with_developer(first);
    let outcome = outcome.exits(1).says(why).says("Its work is kept in");
    assert!(outcome.worktree(0).join(story_path(THREE[0])).exists());
    assert_eq!(world.git(&["rev-parse", BRANCH]), world.git(&["rev-parse", "main"]));
    world
}

fn and_shell(answer: Answer, command: &str) -> Answer {
    answer.and_call("shell", json!({"command": command}))
}

#[test]
fn a_claim_of_success_with_failing_tests_is_refused() {
    is_refused("a test failed", |seen| develop(seen, "src/a.txt", "broken"));
}

#[test]
fn ticking_the_boxes_and_changing_nothing_is_refused() {
    is_refused("Nothing was changed", |seen| develop(seen, BOARD, "development_status: {}"));
}

#[test]
fn an_agent_s_own_commit_gets_nothing_unverified_merged() {
    is_refused("a test failed", |seen| {
        and_shell(develop(seen, "src/a.txt", "broken"), "git add -A && git commit -m Mine")
    });
}

#[test]
fn unticked_and_removed_tasks_are_refused() {
    is_refused("are not ticked:\n    - line 11: Build it", |_| write("src/a.txt", "works"));
    let world = is_refused("had 1 tasks and now has 0", |seen| {
        write("src/a.txt", "works").and_call(
            "edit_file",
            json!({"path": story_file(seen), "old": "- [ ] Build it", "new": ""}),
        )
    });
    let _server = world.model(|_| done());
    world.headless(&["resume", "--provider", "mock"]).exits(1).says("had 1 tasks and now has 0");
}

#[test]
fn the_checks_come_from_the_run_s_own_copy_of_the_settings() {
    is_refused("a test failed", |seen| {
        let off = json!({"path": ".gangline/config.toml", "content": "[verify]\ncommands = []"});
        develop(seen, "src/a.txt", "broken").and_call("write_file", off)
    });
}

#[test]
fn files_that_no_commit_would_hold_do_not_count() {
    is_refused("is a git repository of its own", |seen| {
        and_shell(develop(seen, "lib/a.txt", "works"), "git init -q lib")
    });
}

#[test]
fn an_agent_s_good_commits_are_squashed_and_stay_reachable() {
    let (world, outcome, _) = with_developer(|seen| {
        and_shell(
            develop(seen, "src/a.txt", "works"),
            &format!("echo junk >> {BOARD} && git add -A && git commit -m Mine"),
        )
    });

    outcome.exits(0);
    assert_eq!(world.delivered(), THREE[..1]);
    assert!(!world.git(&["log", "--format=%s", BRANCH]).contains("Mine"));
    assert!(world.git(&["log", "--format=%s", "--glob=refs/gangline/kept"]).contains("Mine"));
    assert!(!world.merged(BOARD).contains("junk"));
}

#[test]
fn weakened_tests_and_checks_are_flagged_to_the_reviewer_and_in_the_result() {
    let (_world, outcome, requests) = with_developer(|seen| {
        let skipped =
            develop(seen, "tests/test_kept.py", "@pytest.mark.skip\ndef test_kept(): pass\n");
        and_shell(skipped, "rm tests/old_test.py; echo 'exit 0' > test.sh")
    });

    let notes = outcome.exits(0).json()["items"][0]["notes"].to_string();
    let review = requests.iter().find(|seen| seen.agent == "reviewer-acceptance").unwrap();
    for flag in [
        "deletes the test file `tests/old_test.py`",
        "skips tests in `tests/test_kept.py`",
        "edits `test.sh`",
    ] {
        assert!(notes.contains(flag) && review.packet.contains(flag), "{flag} in {notes}");
    }
}

#[test]
fn a_task_for_a_person_is_listed_and_never_ticked() {
    const TASK: &str = "[Human] Open the account";
    let world = World::planned(&THREE[..1]);
    world.write(story_path(THREE[0]), format!("{STORY}- [ ] {TASK}\n  - [ ] Pay\n"));
    world.commit("Story");
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("so untick it") => Answer::call(
            "edit_file",
            json!({"path": story_file(seen), "old": "[x] [Human]", "new": "[ ] [Human]"}),
        ),
        _ => good(seen),
    });

    let outcome = world.headless(&["deliver"]).exits(0).json();

    assert_eq!(outcome["items"][0]["notes"], json!([format!("Left for a person: {TASK}")]));
    assert!(world.merged(&story_path(THREE[0])).contains(&format!("- [ ] {TASK}")));
}

#[test]
fn what_the_checks_write_is_not_committed_and_a_verified_tree_is_checked_once() {
    let world = World::planned(&THREE[..1]);
    let runs = world.signals().join("runs");
    world.write("test.sh", format!("echo x > coverage.out; echo run >> '{}'", runs.display()));
    world.commit("A messy check");
    let _server = world.model(good);

    world.headless(&["deliver"]).exits(0);

    assert!(!world.git(&["ls-tree", BRANCH]).contains("coverage.out"));
    assert_eq!(world.read(runs), "run\nrun\n", "once for the base, once for the story");
}

#[test]
fn checks_cannot_pass_on_a_file_that_git_ignores_or_that_hides_among_set_up_s() {
    let world = World::planned(&THREE[..1]);
    world.write(".gitignore", "lib/\ntarget/\n");
    world.write("test.sh", "test ! -f main || cat lib/code data/code target/cache");
    world.commit("Ignore lib");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("no commit would hold: lib") => {
            write(".gitignore", "target/\n")
        }
        ("developer", 0) => and_shell(
            develop(seen, "main", ""),
            "mkdir lib target; touch lib/code data/code target/cache",
        ),
        _ => good(seen),
    });

    let setup = "worktree.setup=['mkdir -p data; touch data/db']";
    world.headless(&["deliver", "--set", setup]).exits(0);

    assert_eq!(briefings(&server, "developer").len(), 2);
    assert_eq!(
        world.git(&["ls-tree", "-r", "--name-only", BRANCH, "lib", "data", "target"]),
        "data/code\nlib/code"
    );
}
