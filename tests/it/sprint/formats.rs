//! The other ways of keeping a backlog, and the ways of saving any of them.

use serde_json::json;

use super::fixtures::*;

#[test]
fn a_nested_board_keeps_its_own_spelling() {
    let world = folder(NESTED);
    assert_eq!(statuses(&world), ["1.1 done", "1.10 backlog", "1.2 backlog"]);
    assert_eq!(shown(&world)["pending"], json!(["1.2", "1.10"]));
    sprint(&world, "set 1-10 done").exits(0);
    sprint(&world, "set 1-2 in-progress").exits(0);
    let expected = NESTED[0]
        .1
        .replace("\"not_started\"", "\"completed\"")
        .replace("not_started", "in_progress");
    assert_eq!(world.read(NESTED[0].0), expected);
}

#[test]
fn story_files_alone_hold_their_statuses_in_v4s_words() {
    let world = folder(V4);
    assert_eq!(statuses(&world), ["1.1 done", "1.2 ready-for-dev"]);
    sprint(&world, "set 1.2 in-progress").exits(0);
    assert_eq!(world.read(V4[2].0), V4[2].1.replace("Approved", "InProgress"));
    sprint(&world, "set epic-1 done").exits(2).says("no status of its own");
}

#[test]
fn a_story_with_ticks_and_no_status_is_not_taken_for_unstarted() {
    let world =
        folder(&[("docs/stories/1-1-a.md", "- [x] a\n"), ("docs/stories/1-2-b.md", "- [ ] b\n")]);
    assert_eq!(statuses(&world), ["1-1-a unknown", "1-2-b ready-for-dev"]);
}

#[test]
fn an_epics_file_alone_holds_a_status_until_the_story_has_a_file() {
    let world = folder(EPICS_ALONE);
    sprint(&world, "set 1.1 done").exits(0);
    assert_eq!(
        world.read(EPICS),
        EPICS_TEXT.replace("Add an item\n", "Add an item\n\nStatus: done\n")
    );
    world.write("_bmad-output/implementation-artifacts/1-2-take-out.md", "Status: review\n");
    assert_eq!(
        statuses(&world),
        ["1-1-add-an-item done", "1-2-remove-an-item review", "2-1-pay-by-card backlog"]
    );
}

#[test]
fn a_checklist_is_ticked() {
    let world = folder(CHECKLIST);
    let expected =
        ["add-a-café basket done", "remove-an-item basket backlog", "pay-by-card payment backlog"];
    assert_eq!(table(&shown(&world)["stories"], &["key", "epic", "status"]), expected);
    sprint(&world, "set 2.1 review").exits(2).says("no way to write `review`");
    sprint(&world, "set remove-an-item done").exits(0);
    assert_eq!(world.read("TODO.md"), CHECKLIST[0].1.replace("[ ] Remove", "[x] Remove"));
}

#[test]
fn a_box_pasted_with_no_break_spaces_is_a_story() {
    let world = folder(&[("TODO.md", "-\u{a0}[\u{a0}]\u{a0}Pay\n")]);
    assert_eq!(statuses(&world), ["pay backlog"]);
    sprint(&world, "set pay done").exits(0);
    assert_eq!(world.read("TODO.md"), "-\u{a0}[x]\u{a0}Pay\n");
}

#[test]
fn a_tree_goes_by_its_dependencies() {
    let world = folder(EPIC_TREE);
    let pending = ["01-basket/03-empty", "01-basket/02-remove", "02-payment/01-card"];
    assert_eq!(shown(&world)["pending"], json!(pending));
    sprint(&world, "set 1.3 blocked").exits(0);
    sprint(&world, "show")
        .says("01-basket/02-remove: waits for 01-basket/03-empty")
        .says("Nothing can be delivered");
    sprint(&world, "set 03-empty ready-for-dev").exits(0);
    assert_eq!(world.read(EPIC_TREE[3].0), EPIC_TREE[3].1.replace("draft", "ready"));
}

#[test]
fn a_spec_folder_keeps_its_order_and_its_checkpoints() {
    let world = folder(SPECS);
    assert_eq!(statuses(&world), ["spec-basket/2 done", "spec-basket/1 backlog"]);
    let checkpoints = json!({"after_planning": true, "before_done": true, "human_only": false, "developer_note": "Keep the undo list."});
    assert_eq!(shown(&world)["stories"][1]["checkpoints"], checkpoints);
    sprint(&world, "set 1 review").exits(0);
    assert!(
        world
            .read("_bmad-output/specs/spec-basket/stories/1-remove-an-item.md")
            .contains("\nstatus: in-review\n")
    );
    assert_eq!(world.read(SPECS[1].0), SPECS[1].1);
    assert_eq!(table(&shown(&world)["stories"], &["status", "file"])[1], "review null");
}

#[test]
fn a_ticket_is_joined_to_its_plan_and_waits_for_what_it_comes_after() {
    let world = folder(TICKETS);
    let rows = table(&shown(&world)["stories"], &["key", "status", "depends_on", "after_epics"]);
    assert_eq!(
        rows,
        ["1.1 done [] []", r#"1.2 backlog ["1.1"] []"#, r#"2.1 backlog ["1.1"] ["epic-basket"]"#]
    );
    sprint(&world, "set 1.2 blocked").exits(0);
    sprint(&world, "show").says("2.1: waits for epic-basket");
    sprint(&world, "set 1.2 done --sync").exits(0);
    let plan = "---\ntitle: \"Remove an item\"\ntype: feature\nticket: 2\nstatus: done\n---\n";
    assert_eq!(world.read("work/shop/epic-basket/story-remove-an-item-plan.md"), plan);
    assert!(world.read(TICKETS[2].0).starts_with("---\ntype: epic\nstatus: done\n---\n"));
    assert_eq!(shown(&world)["next"]["key"], "2.1");
}

#[test]
fn every_format_reads_alike_however_it_was_saved() {
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        |text| text.replace('\n', " \t\n").trim_end().into(),
        |text| {
            text.replace("  ", "\t")
                .replace("status:", "Status:")
                .replace("done\n", "DONE\n")
                .into()
        },
    ];
    let fields = ["key", "epic", "title", "status", "file", "depends_on", "checkpoints"];
    for project in [STANDARD, NESTED, V4, EPICS_ALONE, CHECKLIST, EPIC_TREE, SPECS, TICKETS] {
        let world = folder(project);
        let clean = table(&shown(&world)["stories"], &fields);
        for (index, save) in ways.iter().enumerate() {
            project.iter().for_each(|(path, text)| world.write(path, save(text)));
            assert_eq!(table(&shown(&world)["stories"], &fields), clean, "way {index}");
        }
    }
}
