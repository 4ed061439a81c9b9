//! A revalidation from the command to the files.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Hold, World};

/// Each `@` is a box.
const DRIFTED: &str = "# Story 1.1: Sums\r\n\r\nStatus: done\r\n\r\n## Acceptance Criteria\r\n\r\n\
    1. real sums\r\n2. absent products\r\n\r\n## Tasks / Subtasks\r\n\r\n\
    - [@] real work (AC: 1)\r\n  - [@] real part  \r\n  - [@] absent part\r\n\
    - [@] real and never ticked\r\n- [@] untested work\r\n- [@] stubbed work\r\n\
    - [@] invented work\r\n- [@] overlooked work\r\n- [@] [Human] Sign the contract\r\n\
    - [@] [Review][Patch] absent fix\r\n\r\n```\r\n- [x] absent, in code\r\n```\r\n\r\n\
    ## Definition of Done\r\n\r\n- [@] All tests pass\r\n- [@] Lint is clean\r\n\
    - [@] Build succeeds\r\n- [@] approved by the owner\r\n";

fn boxed(marks: &str) -> String {
    assert_eq!(marks.len(), DRIFTED.matches('@').count());
    marks.chars().fold(DRIFTED.to_owned(), |text, mark| text.replacen('@', &mark.to_string(), 1))
}

#[test]
fn ticks_follow_the_code_and_nothing_else_changes() {
    let second = tasks(["real thing", "`npm test` passes"]);
    let world = drifted(&[
        ("1-1-sums", "done   # Source: bugs.yaml/bug-001", &boxed("xXx xxxx x xxx")),
        ("1-2-fine", "\"done\"", &second),
        ("1-3-later", "backlog", ""),
    ]);
    let count = world.signals().join("runs");
    world.write("test.sh", format!("echo ran >> '{}'; echo junk > junk.txt\n", count.display()));
    world.commit("Count the runs");
    let server = world.model(auditor);
    let args = ["1", "--set", "revalidate.commands.lint='echo unused import; exit 1'"];

    world.revalidate(&[&args[..], &["--dry-run"]].concat()).exits(0).says("sh test.sh");
    assert!(world.git(&["status", "--porcelain"]).is_empty() && server.requests().is_empty());

    // As in CI. Nothing is committed, so no branch is needed.
    world.git(&["switch", "-q", "--detach"]);
    world.revalidate(&["1", "--fill-gaps"]).exits(2).says("no branch is checked out");
    let ended = world.revalidate(&args).exits(0);
    world.git(&["switch", "-q", "main"]);
    assert_eq!(ended.states(), ["done", "done", "skipped"]);
    assert_eq!(world.read(story_path("1-1-sums")), boxed("~X x~~ x xx xx"));
    assert_eq!(world.read(story_path("1-2-fine")), second);
    let board = "# The board\ndevelopment_status:\n  \
        epic-1: done  # revalidated DAY: incomplete, 6/14 verified (42%), 1 not checked\n  \
        1-1-sums: done   # Source: bugs.yaml/bug-001  # revalidated DAY: incomplete, 4/12 verified (33%), 1 not checked\n  \
        1-2-fine: \"done\"  # revalidated DAY: complete, 2/2 verified (100%)\n  1-3-later: backlog\n";
    assert_eq!(undated(&world.read(BOARD)), board);
    assert_eq!(world.git(&["status", "--porcelain"]).lines().count(), 2);
    assert_eq!(world.git(&["branch", "--format=%(refname:short)"]), "main");
    assert_eq!(std::fs::read_to_string(&count).unwrap(), "ran\n");

    let story = &report(&ended)["stories"][0];
    let counts = ["boxes", "ticked", "ticked_but_not_done", "done_but_not_ticked", "uncheckable"];
    assert_eq!(counts.map(|name| story[name].as_u64().unwrap()), [10, 8, 6, 2, 3]);
    let briefed = briefings(&server, "auditor");
    assert_eq!(briefed.len(), 2);
    for seen in briefed {
        assert_eq!(seen.tools, ["read_file", "list_files", "grep", "finish"]);
        assert!(!seen.packet.to_lowercase().contains("[x]") && !seen.packet.contains("[ ]"));
    }
    let told = world.run(&["status"]).says("8/10 boxes were ticked; 6 ticked but not done");
    told.says("src/app.py:5 is a stub").says("Set `revalidate.commands.build`");
    assert_eq!(
        world.run(&["sprint", "story", &story_path("1-1-sums"), "--json"]).json()["checked"],
        7
    );

    // Work that is not committed counts, and the comment is replaced.
    world.write("src/app.py", CODE.replace("pass", "return add(1, 1)"));
    world.revalidate(&["1.1", args[1], args[2]]).exits(0);
    assert_eq!(world.read(story_path("1-1-sums")), boxed("~X x~x x xx xx"));
    assert_eq!(
        undated(&world.read(BOARD)),
        board.replace("4/12 verified (33%)", "5/12 verified (41%)")
    );
}

#[test]
fn health_changes_exactly_at_each_threshold() {
    let cases = [
        (19, 20, "complete"),
        (18, 19, "mostly"),
        (4, 5, "mostly"),
        (39, 49, "partial"),
        (1, 2, "partial"),
        (50, 101, "incomplete"),
    ];
    let story = |(real, all, _)| tasks((0..all).map(|n| if n < real { "real" } else { "absent" }));
    let (files, keys) = (cases.map(story), [1, 2, 3, 4, 5, 6].map(|n| format!("1-{n}-part")));
    let stories = keys.iter().zip(&files).map(|(key, file)| (key.as_str(), "done", file.as_str()));
    let world = drifted(&stories.collect::<Vec<_>>());
    let _server = world.model(auditor);
    let report = report(&world.revalidate(&["epic-1"]).exits(0));
    assert_eq!(each(&report["stories"], "health"), cases.map(|case| case.2));
    let epic = &report["epics"][0];
    assert_eq!(
        json!([epic["verified"], epic["total"], epic["health"]]),
        json!([131, 196, "partial"])
    );
}

#[test]
fn three_stories_go_at_once_and_a_kill_or_a_failure_costs_only_its_own() {
    let (file, keys) = (tasks(["absent"]), ["1-1-a", "1-2-b", "1-3-c", "1-4-d", "1-5-e"]);
    let world = drifted(&keys.map(|key| (key, "done", file.as_str())));
    let (hold, is_mended) = (Hold::default(), Arc::new(AtomicBool::new(false)));
    let (held, mended) = (hold.clone(), Arc::clone(&is_mended));
    let server = world.model(move |seen| {
        if seen.item != "1-1-a" {
            held.wait();
        }
        match seen.item == "1-2-b" && !mended.load(Ordering::SeqCst) {
            true => Answer::finish(json!({"status": "blocked", "summary": "It is dark."})),
            false => auditor(seen),
        }
    });
    let leader = world.spawn(&["sprint", "revalidate", "1"]);
    server.wait_until(|requests| requests.len() >= 4);
    let states = world.run(&["status", "--json"]).states();
    assert_eq!(states, ["done", "running", "running", "running", "queued"]);
    leader.kill();
    hold.release();

    let ended = world.headless(&["resume"]).exits(1).says("It is dark.");
    assert_eq!(ended.states(), ["done", "failed", "done", "done", "done"]);
    assert_eq!(report(&ended)["epics"][0]["left_out"], json!(["1-2-b"]));
    assert_eq!(world.read(story_path("1-2-b")), file);
    assert_eq!(world.read(BOARD).matches("revalidated").count(), 4);

    is_mended.store(true, Ordering::SeqCst);
    world.headless(&["resume"]).exits(0);
    assert!(keys.iter().all(|key| world.read(story_path(key)) == file.replace("[x]", "[ ]")));
    assert_eq!(world.read(BOARD).matches("revalidated").count(), 6);
    assert_eq!(server.requests().iter().filter(|seen| seen.item == "1-1-a").count(), 1);
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
fn without_a_verdict_a_tick_stays_and_without_a_board_the_story_gets_the_comment() {
    let (path, file) = ("docs/stories/1.1.story.md", tasks(["One", "Two"]) + "- [ ] Three");
    let world = World::repo(&[(path, &file)]);
    let _server = world.model(|_| done());
    for _ in 0..2 {
        let ended = world.revalidate(&["1.1"]).exits(0);
        assert_eq!(each(&report(&ended)["stories"][0]["items"], "verdict"), ["not_checked"; 3]);
        let comment = "<!-- revalidated DAY: health unknown, 0/3 verified (0%), 3 not checked -->";
        assert_eq!(undated(&world.read(path)), format!("{file}\n\n{comment}\n"));
    }
}

#[test]
fn delivered_work_is_judged_where_it_is_and_still_lands() {
    let world = World::planned(&["1-1-alpha"]);
    let _server = world.model(|seen| match seen.agent.as_str() {
        "auditor" => verdicts([verified("T1", "src/app.py:1", None)]),
        "developer" if seen.turn == 0 => develop(seen, "src/app.py", CODE),
        _ => good(seen),
    });
    world.headless(&["deliver"]).exits(0);
    let ended = world.revalidate(&["1-1"]).exits(0);
    assert_eq!(report(&ended)["branch"], BRANCH);
    assert!(world.git(&["status", "--porcelain"]).is_empty());
    world.run(&["land"]).exits(0);
    assert!(world.read(story_path("1-1-alpha")).contains("- [~] Build it"));
    assert!(world.read(BOARD).contains("1-1-alpha: done  # revalidated"));
}

#[test]
fn what_cannot_be_checked_is_refused_before_a_run_starts() {
    let (full, over) = (tasks(["a"; 500]), tasks(["a"; 501]));
    let world = drifted(&[
        ("1-1-a", "done", "# Bare\n"),
        ("1-2-b", "done", &full),
        ("1-3-c", "done", &over),
    ]);
    world.revalidate(&["9-9"]).exits(2).says("9-9");
    world.revalidate(&["1-1"]).exits(2).says("it has no criteria or tasks");
    world.revalidate(&["1-2", "--dry-run"]).exits(0);
    world.revalidate(&["1-3"]).exits(2).says("1-3-c.md").says("500 items");
    world.write(story_path("1-2-b"), tasks(["b"]));
    world.revalidate(&["1-2", "--fill-gaps"]).exits(2).says("not committed");
    assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
}

#[test]
fn a_fork_reports_and_leaves_the_ticks_in_the_checkout_alone() {
    let file = tasks(["absent thing"]);
    let world = drifted(&[("1-1-a", "done", &file)]);
    let _server = world.model(auditor);
    world.revalidate(&["1"]).exits(0);
    let briefed = world.events().into_iter().find(|event| event["type"] == "agent_prompted");
    world.git(&["checkout", "-q", "."]);

    let forked = world.headless(&["fork", "--at", &briefed.unwrap()["seq"].to_string()]).exits(0);

    assert_eq!(report(&forked)["stories"][0]["ticked_but_not_done"], 1);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}
