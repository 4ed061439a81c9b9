//! `sprint migrate`, `add`, `move` and `rename`

use super::fixtures::*;
use crate::support::World;

fn page(world: &World, name: &str) -> String {
    world.read(format!("{TREE}/{name}.md"))
}

/// Each story with what it depends on, once the tree has been found valid.
fn graph(world: &World) -> Vec<String> {
    sprint(world, &format!("validate --board {TREE}")).exits(0);
    let shown = sprint(world, &format!("show --json --board {TREE}")).json();
    table(&shown["stories"], &["key", "depends_on"])
        .iter()
        .map(|row| row.replace('"', ""))
        .collect()
}

#[test]
fn migrating_keeps_the_criteria_the_statuses_and_the_original() {
    let world = folder(STANDARD);
    sprint(&world, "add Gifts").exits(2).says("sprint migrate");
    sprint(&world, "migrate").exits(0).says("is still the board");
    assert_eq!(world.read(EPICS), EPICS_TEXT);
    let expected = [
        "01-basket/01-add-an-item []",
        "01-basket/02-remove-an-item [01-basket/01-add-an-item]",
        "02-payment/01-pay-by-card []",
    ];
    assert_eq!(graph(&world), expected);
    let story = page(&world, "01-basket/01-add-an-item");
    assert!(story.contains("type: feature\nstatus: done\n"), "{story}");
    let body = "So that I can buy it.\n\n## Acceptance Criteria\n\n**Given** an empty basket  \n**When** I add a café crème\n\
                **Then** it holds one item (FR1)\n\n## Coverage\n\n- FR1\n";
    assert!(story.ends_with(body), "{story}");
    assert!(page(&world, "01-basket/epic").contains("Shoppers collect what they want."));
    sprint(&world, "migrate").exits(2).says("tree already");
    sprint(&world, "add Gifts").exits(0).says("is still the board");
}

#[test]
fn migrating_keeps_what_stories_depend_on_and_the_tree_stays_the_board() {
    let epics = "## Epic 1: A\n### Story 1.1: B\nText.\n### Story 1.2: C\n**Depends on:** none\n\
## Epic 2: D\n### Story 2.1: E\n**Depends on:** Story 1.2\n### Story 2.2: F\n";
    let world = folder(&[(EPICS, epics)]);
    sprint(&world, "set 1.1 done").exits(0);
    assert!(world.read(EPICS).contains("B\n\nStatus: done\n\nText."));
    assert!(!sprint(&world, "migrate --dry-run").says("Would create").stdout.contains("title:"));
    sprint(&world, "migrate").exits(0);
    assert_eq!(
        graph(&world),
        ["01-a/01-b []", "01-a/02-c []", "02-d/01-e [01-a/02-c]", "02-d/02-f [02-d/01-e]"]
    );
    assert!(page(&world, "01-a/01-b").contains("# B\n\nText."));
    sprint(&world, "plan").exits(2).says("a new board would take its place");
}

#[test]
fn a_tree_can_be_started_from_nothing() {
    let world = folder(&[]);
    for args in [
        "Basket",
        "Add:+\"it\" --epic 1",
        "Payment --depends-on 1",
        "Card --epic 2 --type task --depends-on 1.1",
    ] {
        sprint(&world, &format!("add {args}")).exits(0);
    }
    assert_eq!(
        graph(&world),
        ["01-basket/01-add-it []", "02-payment/01-card [01-basket/01-add-it]"]
    );
    assert_eq!(shown(&world)["stories"][0]["title"], "Add: \"it\"");
    assert!(
        page(&world, "02-payment/epic").contains("## Story Sequence\n\n- 01-card\n\n## References")
    );
    sprint(&world, "add X --epic 2 --depends-on 1.9")
        .exits(2)
        .says("there is no story or epic `1.9`");
    sprint(&world, "add X --epic 1 --depends-on 2.1").exits(2).says("would make a cycle");
}

#[test]
fn renaming_rewrites_every_reference_and_nothing_else() {
    let world = folder(EPIC_TREE);
    world.write(format!("{TREE}/01-basket/art/sketch.png"), [0, 159]);
    sprint(&world, "rename 1.3 Clear+all").exits(0);
    sprint(&world, "rename 1 Cart").exits(0);
    for (path, text) in EPIC_TREE {
        let renamed =
            |text: &str| text.replace("03-empty", "03-clear-all").replace("01-basket", "01-cart");
        let retitled = [("Empty", "Clear all"), ("Basket", "Cart")].iter().fold(
            renamed(text),
            |text, (old, new)| {
                text.replace(&format!("title: {old}"), &format!("title: \"{new}\""))
                    .replace(old, new)
            },
        );
        assert_eq!(world.read(renamed(path)), retitled);
    }
    assert_eq!(
        std::fs::read(world.project.join(TREE).join("01-cart/art/sketch.png")).unwrap(),
        [0, 159]
    );
    assert!(!world.project.join(TREE).join("01-basket").exists());
}

#[test]
fn an_epic_is_split_by_moving_stories_to_a_new_one() {
    let world = folder(EPIC_TREE);
    sprint(&world, "add Tidying").exits(0);
    sprint(&world, "move 1.2 --to 3").exits(0);
    let expected = [
        "01-basket/01-add []",
        "01-basket/02-empty [01-basket/01-add]",
        "02-payment/01-card [01-basket/02-empty]",
        "03-tidying/01-remove [01-basket/02-empty]",
    ];
    assert_eq!(graph(&world), expected);
    let moved = page(&world, "03-tidying/01-remove");
    assert!(
        moved.contains("  - 01-basket/02-empty # shares its code\n")
            && moved.contains("(../01-basket/01-add.md)"),
        "{moved}"
    );
    assert!(page(&world, "01-basket/epic").ends_with("- [Add](01-add.md)\n- 02-empty\n"));
}

#[test]
fn epics_are_merged_without_losing_their_text() {
    let world = folder(EPIC_TREE);
    sprint(&world, "add Gifts --depends-on 1,2").exits(0);
    sprint(&world, "move 1 --to 2 --position 1").exits(0);
    let expected = [
        "01-payment/01-add []",
        "01-payment/02-remove [01-payment/03-empty]",
        "01-payment/03-empty [01-payment/01-add]",
        "01-payment/04-card [01-payment/03-empty]",
    ];
    assert_eq!(graph(&world), expected);
    let epic = page(&world, "01-payment/epic");
    assert!(
        epic.contains("depends_on: []\n")
            && epic.contains("Get paid.")
            && epic.contains("Collect a café."),
        "{epic}"
    );
    assert!(epic.contains("- 01-add\n- 02-remove\n- 03-empty\n- 04-card\n"), "{epic}");
    assert!(
        page(&world, "02-gifts/epic")
            .contains("epic: \"02\"\nstatus: draft\ndepends_on: [\"01\"]\n")
    );
}

#[test]
fn a_move_that_would_make_a_cycle_writes_nothing() {
    let world = folder(EPIC_TREE);
    sprint(&world, "move 1.3 --to 2").exits(2).says("would make a cycle");
    sprint(&world, "move 1.2 --to 2 --dry-run").exits(0).says("Would remove");
    EPIC_TREE.iter().for_each(|(path, text)| assert_eq!(world.read(path), *text));
}
