//! `sprint plan`

use super::fixtures::*;

fn rows(world: &crate::support::World) -> String {
    world.read(BOARD).split_once("development_status:\n").unwrap().1.to_owned()
}

#[test]
fn a_board_is_made_from_the_epics_whole_or_sharded() {
    let (first, second) = EPICS_TEXT.split_at(EPICS_TEXT.find("## Epic 2").unwrap());
    let shards = [
        ("docs/epics/index.md", "- [1](epic-1.md)"),
        ("docs/epics/epic-1.md", first),
        ("docs/epics/epic-2-reports.md", second),
    ];
    for world in [folder(EPICS_ALONE), folder(&shards)] {
        world.write("_bmad-output/implementation-artifacts/1-2-remove-an-item.md", "# Remove\n");
        sprint(&world, "plan --dry-run").exits(0).says("Would create");
        assert!(!world.project.join(BOARD).exists());
        sprint(&world, "plan").exits(0);
        let expected = "  epic-1: backlog\n  1-1-add-an-item: backlog\n  1-2-remove-an-item: ready-for-dev\n  epic-1-retrospective: optional\n\n  \
                        epic-2: backlog\n  2-1-pay-by-card: backlog\n  epic-2-retrospective: optional\n";
        assert_eq!(rows(&world), expected);
        sprint(&world, "plan").exits(0).says("Nothing to change");
    }
}

#[test]
fn a_refresh_adds_rows_and_loses_nothing() {
    let board = "development_status:\r\n    epic-1: done\r\n    1-1-adding: deployed # keep\r\n    1-7-by-hand: odd\r\nowner: me";
    let world = folder(&[(EPICS, EPICS_TEXT), (BOARD, board)]);
    sprint(&world, "plan").exits(0).says("Kept 1-7-by-hand");
    let expected = "development_status:\n    epic-1: done\n    1-1-adding: deployed # keep\n    1-2-remove-an-item: backlog\n    1-7-by-hand: odd\n    \
                    epic-1-retrospective: optional\n\n    epic-2: backlog\n    2-1-pay-by-card: backlog\n    epic-2-retrospective: optional\nowner: me";
    assert_eq!(world.read(BOARD), expected.replace('\n', "\r\n"));
}

#[test]
fn a_status_follows_its_story_when_the_numbers_shift() {
    let world = folder(STANDARD);
    world.write(
        EPICS,
        "### Story 1.1: Browse\n### Story 1.2: Add an item\n### Story 1.3: Remove an item\n",
    );
    sprint(&world, "plan").exits(0).says("Renamed 1-1-add-an-item to 1-2-add-an-item");
    assert_eq!(
        statuses(&world)[..3],
        ["1-1-browse backlog", "1-2-add-an-item done", "1-3-remove-an-item backlog"]
    );
}

#[test]
fn finished_work_is_not_put_back_on_the_board() {
    let story = "_bmad-output/implementation-artifacts/2-1-pay-by-card.md";
    let world = folder(&[
        (EPICS, EPICS_TEXT),
        (BOARD, "development_status:\n  epic-1: done\n"),
        (story, "Status: done\n"),
    ]);
    sprint(&world, "plan").exits(0).says("Added no stories to epic-1");
    assert_eq!(statuses(&world), ["2-1-pay-by-card done"]);
}

#[test]
fn an_empty_board_is_filled_and_a_nested_one_is_refused() {
    for empty in ["", "development_status: {}\n", "development_status:"] {
        let world = folder(&[(EPICS, EPICS_TEXT), (BOARD, empty)]);
        sprint(&world, "plan").exits(0);
        assert_eq!(statuses(&world).len(), 3);
    }
    sprint(&folder(&[NESTED[0], EPICS_ALONE[0]]), "plan").exits(2).says("rows can be added only");
    sprint(&folder(&[]), "plan").exits(2).says("there is no epics.md");
}

#[test]
fn a_row_is_not_moved_onto_the_numbers_of_other_work() {
    let board = "development_status:\n  epic-2: done\n  2-1-fix-the-build: done\n  \
                 epic-3: backlog\n  3-1-pay-by-card: backlog\n";
    let world = folder(&[(EPICS, "### Story 2.1: Pay by card\n"), (BOARD, board)]);
    sprint(&world, "plan").exits(0).says("Kept the key of 3-1-pay-by-card (2-1 in the epics)");
    assert_eq!(statuses(&world), ["2-1-fix-the-build done", "3-1-pay-by-card backlog"]);
}
