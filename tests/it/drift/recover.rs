//! Statuses rebuilt from evidence.

use chrono::{TimeDelta, Utc};
use serde_json::Value;

use crate::sprint::fixtures::{self, BOARD, EPICS, EPICS_TEXT, folder, sprint, statuses, table};
use crate::support::team::{good, story_path};
use crate::support::{Outcome, Pty, World};

/// A story file with so many of a hundred boxes ticked.
fn story(line: &str, ticked: usize) -> String {
    let status = if line.is_empty() { String::new() } else { format!("Status: {line}\n\n") };
    let boxes = "- [x] A task\n".repeat(ticked) + &"- [ ] A task\n".repeat(100 - ticked);
    format!("# Story\n\n{status}## Tasks\n\n{boxes}")
}

fn commit_at(world: &World, message: &str, age: TimeDelta) {
    let date = (Utc::now() - age).to_rfc3339();
    let mut git = world.sealed("git");
    git.args(["commit", "-q", "--allow-empty", "-m", message]);
    git.env("GIT_AUTHOR_DATE", &date).env("GIT_COMMITTER_DATE", &date);
    Outcome::from(git.output().unwrap()).exits(0);
}

fn verdicts(report: &Value) -> Vec<String> {
    table(&report["stories"], &["key", "proposed", "confidence", "remark"])
}

/// The board's status, the file's own, the ticks, the commits, and what recovery makes of them.
const CASES: [(&str, &str, usize, usize, &str); 19] = [
    ("backlog", "", 90, 3, "done high null"),
    ("backlog", "", 89, 3, "in-progress medium null"),
    ("backlog", "", 90, 2, "in-progress medium null"),
    ("backlog", "", 0, 1, "in-progress medium null"),
    ("backlog", "", 50, 0, "in-progress medium null"),
    ("backlog", "", 49, 0, "null low null"),
    ("backlog", "", 100, 0, "in-progress medium null"),
    ("backlog", "Done", 0, 0, "done very-high null"),
    ("backlog", "review", 100, 3, "review very-high null"),
    ("done", "review", 89, 0, "review very-high null"),
    ("done", "", 60, 1, "null medium null"),
    ("review", "", 60, 0, "null medium null"),
    ("done", "ready-for-dev", 100, 0, "null very-high conflicting"),
    ("done", "review", 90, 0, "null very-high conflicting"),
    ("ready-for-dev", "Draft", 0, 1, "null very-high null"),
    ("superseded", "done", 100, 0, "null very-high set-aside"),
    ("blocked", "", 60, 0, "null medium null"),
    ("backlog", "blocked", 0, 0, "null very-high unwritable"),
    ("done", "", 0, 0, "null low null"),
];

fn board(statuses: impl Iterator<Item = &'static str>) -> String {
    let row = |(status, n)| format!("  1-{n}-case: {status}  # note {n}\r\n");
    let rows: String = statuses.zip(1..).map(row).collect();
    format!("# Café\r\ndevelopment_status:\r\n  epic-1: in-progress\r\n{rows}owner: me\r\n")
}

#[test]
fn each_threshold_decides_and_each_mode_writes_only_its_own_changes_after_a_backup() {
    let before = board(CASES.iter().map(|case| case.0));
    let world = World::repo(&[(BOARD, &before)]);
    for ((_, line, ticked, commits, _), n) in CASES.iter().zip(1..) {
        world.write(story_path(&format!("1-{n}-case")), story(line, *ticked));
        (0..*commits).for_each(|_| commit_at(&world, &format!("Work on 1-{n}"), TimeDelta::zero()));
    }
    world.commit("Add the files");

    let expected: Vec<_> =
        CASES.iter().zip(1..).map(|(case, n)| format!("1-{n}-case {}", case.4)).collect();
    assert_eq!(verdicts(&sprint(&world, "recover --json").exits(0).json()), expected);
    sprint(&world, "recover")
        .exits(0)
        .says("3 commits, 90/100 ticked")
        .says("makes 4 changes, and `--apply aggressive` 9");
    sprint(&world, "recover --apply aggressive --dry-run")
        .exits(0)
        .says("+  1-2-case: in-progress");
    assert_eq!(world.git(&["status", "--porcelain", "--ignored"]), "");

    let mut previous = before;
    for (mode, levels) in [
        ("conservative", &["very-high", "high"][..]),
        ("aggressive", &["very-high", "high", "medium"][..]),
    ] {
        let report = sprint(&world, &format!("recover --apply {mode} --json")).exits(0).json();
        let after =
            board(CASES.iter().map(|case| match case.4.split(' ').collect::<Vec<_>>()[..] {
                [status, level, _] if status != "null" && levels.contains(&level) => status,
                _ => case.0,
            }));
        assert_eq!(world.read(BOARD), after);
        assert_eq!(world.read(format!("{}/{BOARD}", report["backup"].as_str().unwrap())), previous);
        assert_eq!(world.git(&["status", "--porcelain"]), format!(" M {BOARD}"));
        previous = after;
    }
    assert_eq!(sprint(&world, "recover --apply aggressive --json").json()["backup"], Value::Null);
}

#[test]
fn commits_count_for_thirty_days_unless_since_says_otherwise() {
    let world = World::repo(&[(BOARD, &board(["backlog"; 2].into_iter()))]);
    commit_at(&world, "Start 1-1", TimeDelta::days(30) - TimeDelta::hours(1));
    commit_at(&world, "Start 1-2", TimeDelta::days(30) + TimeDelta::hours(1));
    let proposed = |since: &str| {
        table(
            &sprint(&world, &format!("recover --json{since}")).exits(0).json()["stories"],
            &["proposed"],
        )
    };
    assert_eq!(proposed(""), ["in-progress", "null"]);
    assert_eq!(proposed(" --since 31"), ["in-progress"; 2]);
    assert_eq!(proposed(" --since 4w"), ["null"; 2]);
    assert_eq!(proposed(" --since 2001-02-03"), ["in-progress"; 2]);
    sprint(&world, "recover --since soon").exits(2).says("a number of days");
}

#[test]
fn a_completion_report_finishes_its_own_story_and_a_thin_done_one_is_pointed_out() {
    let keys = ["1-1-a", "1-2-b", "1-3-tab-completion", "1-4-d", "1-5-e", "1-6-f", "1-10-g"];
    let rows: String = keys.iter().map(|key| format!("  {key}: backlog\n")).collect();
    let world = folder(&[(
        BOARD,
        &format!(
            "development_status:\n{rows}  2-1-thin: done\n  2-2-full: done\n  2-3-none: done\n"
        ),
    )]);
    for (name, text) in [
        ("1-10-completion-report", "All built."),
        ("story-1.1-task-1-complete", "Five are left."),
        (
            "1-1-word-completion",
            "# Words\n\n## Acceptance Criteria\n\n1. A.\n\n## Tasks\n\n- [ ] B\n",
        ),
        ("1-1-code-review-complete", "Changes are needed."),
        ("1-2-b", "# B\n\nStatus: ready-for-dev\n"),
        ("completions/1.2", "All built."),
        ("1-3-tab-completion", "# Tabs\n"),
        ("story-1-4-complete-2031-01-02", "All built."),
        ("1-5-completion", "# Report\n\nStatus: blocked\n"),
        ("1-6-f", "# F\n\nStatus: in-progress\n"),
        ("completion-report-1-6", "All built."),
        ("2-1-thin", "x".repeat(999).as_str()),
        ("2-2-full", "x".repeat(1000).as_str()),
    ] {
        world.write(story_path(name), text);
    }
    let report = sprint(&world, "recover --apply conservative --json")
        .exits(0)
        .says("not a git repository")
        .json();
    assert_eq!(
        verdicts(&report),
        [
            "1-1-a null low null",
            "1-2-b done very-high null",
            "1-3-tab-completion null low null",
            "1-4-d done very-high null",
            "1-5-e null low null",
            "1-6-f in-progress very-high conflicting",
            "1-10-g done very-high null",
            "2-1-thin null low unsupported",
            "2-2-full null low null",
            "2-3-none null low unsupported",
        ]
    );
    assert_eq!(world.read(story_path("1-2-b")), "# B\n\nStatus: done\n");
}

#[test]
fn missing_rows_and_a_missing_board_are_rebuilt() {
    let done = (story_path("1-1-add-an-item"), "# Story 1.1: Add an item\n\nStatus: done\n");
    let partial = "development_status:\n  epic-1: backlog\n  1-2-remove-an-item: backlog # mine\n";
    let world = World::repo(&[(EPICS, EPICS_TEXT), (&done.0, done.1), (BOARD, partial)]);
    sprint(&world, "recover").exits(0).says("no row → done").says("Not on the board");
    world.commit("feat(2.1): charge the card");
    sprint(&world, "recover --apply aggressive").exits(0);
    assert_eq!(
        world.read(BOARD),
        "development_status:\n  epic-1: in-progress\n  1-1-add-an-item: done\n  1-2-remove-an-item: backlog # mine\n\n  \
         epic-2: in-progress\n  2-1-pay-by-card: in-progress\n"
    );

    std::fs::remove_file(world.project.join(BOARD)).unwrap();
    sprint(&world, "recover").exits(0).says("missing or empty");
    assert!(!world.project.join(BOARD).exists());
    for _ in ["missing", "empty"] {
        sprint(&world, "recover --apply aggressive").exits(0);
        assert!(world.read(BOARD).contains("  2-1-pay-by-card: in-progress\n"));
        assert_eq!(
            statuses(&world),
            ["1-1-add-an-item done", "1-2-remove-an-item backlog", "2-1-pay-by-card in-progress"]
        );
        world.write(BOARD, "");
    }
}

#[test]
fn where_the_story_file_is_the_record_commits_and_ticks_change_it() {
    let world = World::repo(fixtures::V4);
    let file = "plans/stories/1.2.story.md";
    let ticked = world.read(file).replace("[ ]", "[x]");
    world.write(file, &ticked);
    (0..3).for_each(|_| world.commit("Story 1.2: remove it"));
    sprint(&world, "recover --apply conservative").exits(0);
    assert_eq!(world.read(file), ticked.replace("Approved", "Done"));
    assert_eq!(world.git(&["status", "--porcelain"]), format!(" M {file}"));
}

#[test]
fn work_that_is_delivered_but_not_landed_is_left_to_land() {
    let world = World::planned(&["1-1-alpha"]);
    let _model = world.model(good);
    world.headless(&["deliver"]).exits(0);
    world.commit("Start 1-1");
    let report = sprint(&world, "recover --apply aggressive --json").exits(0).json();
    assert_eq!(verdicts(&report), ["1-1-alpha null medium unlanded"]);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

#[test]
fn interactive_takes_only_what_a_person_accepts() {
    let world = folder(&[(BOARD, &board(["backlog"; 4].into_iter()))]);
    (1..=4).for_each(|n| world.write(story_path(&format!("1-{n}-case")), story("done", 0)));
    sprint(&world, "recover --apply interactive").exits(2).says("nobody to ask");

    let mut terminal = Pty::start(&world, &["sprint", "recover", "--apply", "interactive"]);
    for (n, keys) in [(1, "perhaps\ny\n"), (2, "no\n"), (3, "all\n")] {
        terminal.wait_for(&[&format!("1-{n}-case: backlog → done")]);
        terminal.press(keys);
    }
    terminal.exits(0);
    assert_eq!(world.read(BOARD), board(["done", "backlog", "done", "done"].into_iter()));
}
