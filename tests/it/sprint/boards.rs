//! Reading and editing `sprint-status.yaml` and the story files around it.

use serde_json::json;

use super::fixtures::*;

const STORY: &str = "_bmad-output/implementation-artifacts/1-2-remove-an-item.md";

#[test]
fn show_gives_each_epics_progress_and_what_is_next() {
    let shown = sprint(&folder(STANDARD), "show").exits(0);
    let expected = format!(
        "Board: {BOARD}\n\n\
         epic-1  █████░░░░░  1/2  in-progress  Basket\n\
         epic-2  ░░░░░░░░░░  0/1  backlog      Payment\n\n\
         1 of 3 stories done.\n\
         Next: 1-2-remove-an-item, because it is the first open story; its file has yet to be written.\n\
         `gangline deliver` starts there; --dry-run shows its plan.\n"
    );
    assert_eq!((shown.stdout, shown.stderr), (expected, String::new()));
}

#[test]
fn work_in_progress_comes_first_and_numbers_go_by_value() {
    let board = "development_status:\n  1-10-j: backlog\n  1-2-b: drafted\n  1-3-c: qui-sait\n  1-4-d: won't do\n  2-1-a: contexted\n";
    let world = folder(&[(BOARD, board)]);
    let shown = shown(&world);
    assert_eq!(shown["pending"], json!(["2-1-a", "1-2-b", "1-10-j"]));
    assert_eq!(shown["next"]["key"], "1-2-b", "`deliver` takes the first epic with work left");
    assert_eq!(
        table(&shown["stories"], &["status", "raw_status"])[2..4],
        ["unknown qui-sait", "dropped won't do"]
    );
    sprint(&world, "show").says("sprint-status.yaml:4: `1-3-c` has the unknown status `qui-sait`");
}

#[test]
fn a_key_finds_its_epic_by_number_or_else_by_position() {
    let keys = "epic-3 3-5-plain 3-6-7-day-chart 3-2-a 3-2-1-part epic-3-5 3-5-8-x PAY-001 epic-b b-1-x 3-9-late 7-1-x";
    let rows: String = keys.split(' ').map(|key| format!("  {key}: done\n")).collect();
    let shown = shown(&folder(&[(BOARD, &format!("development_status:\n{rows}"))]));
    let expected = [
        "3-5 epic-3",
        "3-6 epic-3",
        "3-2 epic-3",
        "3-2-1 epic-3",
        "3-5-8 epic-3-5",
        "pay-1 epic-3-5",
        "b-1 epic-b",
        "3-9 epic-3",
        "7-1 epic-7",
    ];
    assert_eq!(table(&shown["stories"], &["number", "epic"]), expected);
}

#[test]
fn a_story_file_is_told_from_its_neighbours() {
    let world = folder(&[(
        "docs/sprint-status.yaml",
        "development_status:\n  1-1-add-item: done\n  1-2-remove-item: done\n  1-3-empty: done\n",
    )]);
    for name in [
        "1-1-add-item-code-review",
        "stories/epic-1/story-1.1-add",
        "1-10-add-item",
        "1-2-remove-item.validation-report",
        "1-3-unrelated",
    ] {
        world.write(format!("docs/{name}.md"), "# Title\n");
    }
    assert_eq!(
        table(&shown(&world)["stories"], &["file"]),
        ["docs/stories/epic-1/story-1.1-add.md", "null", "null"]
    );
}

#[test]
fn the_board_wins_over_the_story_file_and_the_difference_is_shown() {
    let world = folder(STANDARD);
    world.write(STORY, "# Story 1.2: Take it out\n\nStatus: Done\n");
    assert_eq!(table(&shown(&world)["stories"], &["title", "status"])[1], "Take it out backlog");
    sprint(&world, "show")
        .exits(0)
        .says("1-2-remove-an-item.md:3: the file says `Done`, but the board");
}

#[test]
fn set_changes_one_value_and_sync_takes_the_file_and_the_epic_along() {
    let world = folder(STANDARD);
    world.write(STORY, "# Remove\n\n**Status:** Ready for Dev\n");
    let before = world.read(BOARD);
    sprint(&world, "set 1.2 done --dry-run").exits(0).says("+  1-2-remove-an-item: 'done'");
    assert_eq!(world.read(BOARD), before);
    sprint(&world, "set 1.2 Completed").exits(0).says("--sync sets both");
    let after = before.replace("'backlog'", "'done'");
    assert_eq!(world.read(BOARD), after);

    sprint(&world, "set 1-2-REMOVE-an-item done --sync").exits(0);
    assert_eq!(world.read(BOARD), after.replace("epic-1: in-progress", "epic-1: done"));
    assert_eq!(world.read(STORY), "# Remove\n\n**Status:** Done\n");
    assert_eq!(sprint(&world, "set 1.2 done --sync --json").json()["changes"], json!([]));

    sprint(&world, "set 1.2 ready --sync").exits(0);
    sprint(&world, "set 2.1 in-progress --sync").exits(0);
    assert_eq!(table(&shown(&world)["epics"], &["status"]), ["in-progress", "in-progress"]);
}

#[test]
fn epics_and_retrospectives_are_set_too() {
    let world = folder(STANDARD);
    let expected =
        world.read(BOARD).replace("optional", "done").replace("2: backlog", "2: in-progress");
    sprint(&world, "set 2 in-progress").exits(0);
    sprint(&world, "set epic-1-retrospective done").exits(0);
    sprint(&world, "set epic-1-retrospective done").exits(0).says("Nothing to change");
    assert_eq!(world.read(BOARD), expected);
}

#[test]
fn what_cannot_be_set_is_refused_and_nothing_is_written() {
    let world = folder(STANDARD);
    for (args, message) in [
        ("1.2 blocked", "sprint-status.yaml:5: `blocked` is not a legal status here"),
        ("epic-1 review", "choose from: backlog, in-progress, done"),
        ("1.2 reveiw", "did you mean `review`?"),
        ("1-2-remove-item done", "did you mean `1-2-remove-an-item`?"),
        ("epic-9 done", "choose from: epic-1, epic-2"),
        ("epic-2-retrospective done", "there is no epic"),
    ] {
        sprint(&world, &format!("set {args}")).exits(2).says(message);
    }
    assert_eq!(world.read(BOARD), STANDARD[1].1);
}

#[test]
fn a_key_written_twice_counts_as_its_furthest_row_and_is_set_in_both() {
    let world = folder(&[(BOARD, "development_status:\n  1-1-a: done\n  1-1-a: backlog\n")]);
    assert_eq!(shown(&world)["pending"], json!([]));
    sprint(&world, "show").says(":3: `1-1-a` is listed twice");
    sprint(&world, "set 1.1 review").exits(0);
    assert_eq!(world.read(BOARD), "development_status:\n  1-1-a: review\n  1-1-a: review\n");
}

#[test]
fn an_edit_never_reaches_another_row_through_an_anchor() {
    let world = folder(&[(BOARD, "development_status:\n  1-1-a: &s backlog\n  1-2-b: *s\n")]);
    sprint(&world, "set 1.1 done").exits(2).says("cannot be changed on its own");
    sprint(&world, "set 1.2 done").exits(0);
    assert_eq!(statuses(&world), ["1-1-a backlog", "1-2-b done"]);
}

#[test]
fn a_damaged_board_is_read_with_a_warning_or_refused_with_the_cause() {
    let world = folder(&[(BOARD, "goal: ship: it\ndevelopment_status:\n  1-1-a: done\n")]);
    sprint(&world, "show").exits(0).says(":1: not valid YAML").says("1 of 1 stories done");
    world.write(
        BOARD,
        "development_status:\n<<<<<<< ours\n  1-1-a: done\n=======\n  1-1-a: review\n",
    );
    sprint(&world, "show").exits(2).says(":2: the file holds an unresolved merge conflict");
    world.write(BOARD, "");
    sprint(&world, "show").exits(2).says("this is not a board");
}

#[test]
fn story_prints_the_title_the_status_and_the_ticks() {
    let world = folder(&[(
        "s.md",
        "# Story 1.2: Pay \u{1b}[2J\n\nStatus: Completed\n\n- [x] a\n- [ ] b\n",
    )]);
    let read = sprint(&world, "story s.md --json").exits(0).json();
    assert_eq!(
        table(&json!([read]), &["status", "raw_status", "checked", "total"]),
        ["done Completed 1 2"]
    );
    let expected = "Title   Pay\nStatus  done (written as \"Completed\")\nTicked  1 of 2\nOpen    b (line 6)\n";
    assert_eq!(sprint(&world, "story s.md").stdout, expected);
    sprint(&world, "story gone.md").exits(2).says("gone.md does not exist");
}

#[test]
fn a_stale_epics_file_never_lends_one_story_the_text_of_another() {
    let board = "development_status:\n  1-1-new-thing: backlog\n  1-2-reworded: backlog\n  3-1-add-an-item: backlog\n";
    let shown = shown(&folder(&[(EPICS, EPICS_TEXT), (BOARD, board)]));
    assert_eq!(
        table(&shown["stories"], &["title"]),
        ["new thing", "Remove an item", "Add an item"]
    );
}

#[test]
fn a_long_board_is_shown_by_what_is_left() {
    let archived: String = (3..16).map(|n| format!("  epic-{n}: see the archive\n")).collect();
    let board = format!(
        "development_status:\n  epic-1: in-progress\n  1-1-add-an-item: backlog\n{archived}"
    );
    let world = folder(&[(BOARD, &board), (EPICS, EPICS_TEXT)]);
    let brief = sprint(&world, "show")
        .exits(0)
        .says("No work is left in 13 of the 14 epics")
        .says("and 12 more like it")
        .says("the board lacks 1-2-remove-an-item and 1 more; `gangline sprint plan`");
    assert!(!brief.stdout.contains("epic-15") && brief.stderr.lines().count() == 2);
    assert!(sprint(&world, "show --all").stdout.contains("epic-15"));

    // A story that has a row and a file under another number is not lacking.
    world.write(EPICS, "### Story 5.3: Remove an item\n");
    world.write(BOARD, "development_status:\n  1-2-remove-an-item: backlog\n");
    world.write(STORY, "# Remove\n");
    assert_eq!(sprint(&world, "show").exits(0).stderr, "");
}

#[test]
fn a_story_can_be_named_by_its_number_and_a_mistake_gets_the_right_command() {
    let world = folder(STANDARD);
    sprint(&world, "story 1.2").exits(2).says("has no file");
    world.write(STORY, "# Remove\n\n- [x] One\n- [ ] Two\n");
    sprint(&world, "story 1.2").exits(0).says("1 of 2");
    sprint(&world, "story 1").exits(2).says("gangline sprint show epic-1");
    sprint(&world, "set done 1.2").exits(2).says("gangline sprint set 1.2 done");
}
