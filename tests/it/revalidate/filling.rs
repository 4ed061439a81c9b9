//! `--fill-gaps`.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Seen};

const STORY_FILE: &str = "_bmad-output/implementation-artifacts/1-1-a.md";

/// The auditor finds an item `wanted NAME` once `src/NAME.py` is there. The developer of `T2` writes
/// `one` and `two`, and any other `three` as well. Each also ticks the whole story, unasked.
fn team(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.turn) {
        ("auditor", 0) => Answer::call("list_files", json!({"path": "src"})),
        ("auditor", _) => verdicts(asked(seen).into_iter().filter_map(|(id, text)| {
            let Some(name) = text.strip_prefix("wanted ") else { return verdict((id, text)) };
            match seen.results[0].text.contains(&format!("{name}.py")) {
                true => {
                    Some(verified(id, &format!("src/{name}.py:1"), Some("tests/test_app.py:1")))
                }
                false => verdict((id, "absent")),
            }
        })),
        ("developer", 0) => {
            let file = |name| json!({"path": format!("src/{name}.py"), "content": CODE});
            let tick = json!({"path": STORY_FILE, "old": "[ ]", "new": "[x]", "all": true});
            let answer = develop(seen, "src/one.py", CODE).and_call("edit_file", tick);
            let answer = answer.and_call("write_file", file("two"));
            if seen.item.ends_with(":T2") {
                answer
            } else {
                answer.and_call("write_file", file("three"))
            }
        }
        _ => done(),
    }
}

#[test]
fn sweep_each_gap_is_one_commit_with_its_tick_however_often_the_leader_is_killed() {
    let file = tasks(["real", "wanted one", "wanted two", "wanted three"]);
    let mut world = drifted(&[("1-1-a", "done", &file)]);
    let server = world.model(team);
    world.set_env("GANGLINE_LOG", "gangline=trace");

    let mut leader = world.spawn(&["sprint", "revalidate", "1-1", "--fill-gaps", "--headless"]);
    leader.wait_for("step=code");
    let ended = world.kill_until_done(leader, 2..100, 4);

    assert_eq!(ended.states(), ["done", "done", "skipped", "done"]);
    let subjects =
        "Story 1-1, T4: wanted three\nStory 1-1, T2: wanted one\nRevalidate story 1-1\nStart";
    assert_eq!(world.git(&["log", "--format=%s", BRANCH]), subjects);
    let ticks = |back| {
        world.git(&["show", &format!("{BRANCH}~{back}:{STORY_FILE}")]).matches("[x]").count()
    };
    assert_eq!([2, 1, 0].map(ticks), [1, 3, 4]);
    assert!(server.requests().iter().any(|seen| seen.agent == "reviewer-acceptance"));
    assert!(world.git(&["status", "--porcelain"]).is_empty());
    world.run(&["land"]).exits(0);
    assert_eq!(world.read(STORY_FILE), file);
    assert!(
        undated(&world.read(BOARD))
            .ends_with("done  # revalidated DAY: complete, 4/4 verified (100%)\n")
    );
    assert!(
        world.read("_bmad-output/gap-specs/fill-t2-of-1-1-a.md").contains("Nothing does this.")
    );
}

#[test]
fn ten_gaps_are_filled_at_once_and_eleven_are_refused() {
    let ten = tasks(["wanted one"; 9].into_iter().chain(["absent for good"]));
    let world = drifted(&[("1-1-a", "done", &ten), ("1-2-b", "done", &tasks(["wanted two"; 11]))]);
    let server = world.model(team);
    let ended = world.revalidate(&["1", "--fill-gaps", "--commit", "at-once"]).exits(1);
    let ended = ended.says("has 11 gaps").says("T10 is still not verified");

    assert_eq!(world.delivered(), ["1-1-a:gaps"]);
    assert_eq!(briefings(&server, "developer").len(), 1);
    assert_eq!(world.merged(STORY_FILE) + "\n", ten.replace("[x] absent", "[ ] absent"));
    assert!(!world.merged(&story_path("1-2-b")).contains("[x]"));
    assert_eq!(each(&report(&ended)["stories"], "health"), ["mostly", "incomplete"]);
}

#[test]
fn a_failing_command_that_two_stories_ask_about_is_mended_once() {
    let file = tasks(["All tests pass"]);
    let world = drifted(&[("1-1-a", "done", &file), ("1-2-b", "done", &file)]);
    world.write("src/bad.py", "broken\n");
    world.commit("Break it");
    let server = world.model(|seen: &Seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => develop(seen, "src/bad.py", CODE),
        _ => done(),
    });
    let ended = world.revalidate(&["1", "--fill-gaps"]).exits(0);
    assert_eq!(briefings(&server, "developer").len(), 1);
    assert_eq!(each(&report(&ended)["stories"], "health"), ["complete", "complete"]);
    for key in ["1-1-a", "1-2-b"] {
        assert_eq!(world.merged(&story_path(key)) + "\n", file);
    }
}

#[test]
fn planning_files_that_git_ignores_are_edited_where_they_are() {
    let file = tasks(["wanted one", "absent for good"]);
    let world = drifted(&[("1-1-a", "done", &file)]);
    world.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    world.write(".gitignore", "_bmad-output/\n");
    world.commit("Keep the plan out");
    let _server = world.model(team);
    world.revalidate(&["1-1", "--fill-gaps", "--commit", "at-once"]).exits(0);
    assert_eq!(world.read(STORY_FILE), file.replace("[x] absent", "[ ] absent"));
    assert!(world.read(BOARD).contains("partial, 1/2 verified (50%)"));
    let changed = world.git(&["diff", "--name-only", "main", BRANCH]);
    assert_eq!(changed, "src/one.py\nsrc/three.py\nsrc/two.py");
}
