//! `sprint validate`

use super::fixtures::*;
use crate::support::World;

const PRD: &str = "_bmad-output/planning-artifacts/prd.md";

fn errors(world: &World, args: &str) -> Vec<String> {
    let report = sprint(world, &format!("validate --json{args}")).exits(1).json();
    table(&report["errors"], &["code", "file", "line"])
        .iter()
        .map(|row| row.replace(&format!("{TREE}/"), ""))
        .collect()
}

#[test]
fn sound_plans_pass() {
    for project in [STANDARD, V4, EPICS_ALONE, CHECKLIST, EPIC_TREE, SPECS, TICKETS] {
        sprint(&folder(project), "validate").exits(0).says("0 errors, 0 warnings");
    }
}

#[test]
fn each_fault_in_a_tree_has_its_code_file_and_line() {
    for (file, old, new, expected) in [
        (1, "type: feature", "type: wish", "front-matter 01-basket/01-add.md 3"),
        (1, "type: feature\n", "", "front-matter 01-basket/01-add.md 1"),
        (1, "type: feature", "type: bug\nowner: me", "front-matter 01-basket/01-add.md 4"),
        (1, "status: done", "status: completed", "front-matter 01-basket/01-add.md 4"),
        (1, "[]", "[]\ntitle: Again", "duplicate-key 01-basket/01-add.md 7"),
        (1, "title: Add", "title: Add: it", "invalid-yaml 01-basket/01-add.md 2"),
        (0, "\"01\"", "01", "front-matter 01-basket/epic.md 3"),
        (0, "\"01\"", "\"07\"", "folder-mismatch 01-basket/epic.md 3"),
        (1, "01-basket", "02-payment", "folder-mismatch 01-basket/01-add.md 5"),
        (3, "01-add", "09-gone", "unresolved-dependency 01-basket/03-empty.md 6"),
        (4, "[\"01\"]", "[\"09\"]", "unresolved-dependency 02-payment/epic.md 5"),
        (1, "[]", "[03-empty]", "dependency-cycle 01-basket/01-add.md 6"),
        (0, "[]", "[\"02\"]", "dependency-cycle 01-basket/epic.md 4"),
    ] {
        let world = folder(EPIC_TREE);
        world.write(EPIC_TREE[file].0, EPIC_TREE[file].1.replace(old, new));
        assert_eq!(errors(&world, ""), [expected], "{new}");
    }
}

#[test]
fn numbers_are_neither_skipped_nor_used_twice() {
    let rows = "development_status:\n  epic-1: done\n  1-1-a: done\n  1-1a-b: done\n  1-4-c: done\n  1-4-d: done\n  epic-3: done\n  epic-3: done\n";
    let world = folder(&[("sprint-status.yaml", rows)]);
    let expected =
        [("numbering-gap", 6), ("duplicate-key", 6), ("numbering-gap", 8), ("duplicate-key", 8)];
    assert_eq!(
        errors(&world, ""),
        expected.map(|(code, line)| format!("{code} sprint-status.yaml {line}"))
    );
    sprint(&world, "validate").says("sprint-status.yaml:6: error[numbering-gap]: there is no story 1.2 to story 1.3 before story 1.4");
}

#[test]
fn requirements_that_no_story_covers_are_errors() {
    let world = folder(STANDARD);
    world.write(PRD, "- FR-001: Add, in UTF-8\n- FR2: Remove\n- **FR10**: Share\n- NFR1: Once\n");
    world.write("rules.md", "| SEC-1 | Hide cards |\n| BR-017 | Round up |\n");
    world.write(
        "_bmad-output/implementation-artifacts/2-1-pay-by-card.md",
        "Not FR10.\n\n## Coverage\n\n- AC1: BR-17\n",
    );
    let expected =
        [format!("uncovered-requirement {PRD} 3"), "uncovered-requirement rules.md 1".into()];
    assert_eq!(errors(&world, " --catalogue rules.md"), expected);
    sprint(&world, "validate --catalogue gone.md").exits(2).says("gone.md does not exist");
}

#[test]
fn a_story_over_three_times_the_mean_is_a_warning() {
    for (size, warnings) in [(900, &[][..]), (901, &["oversized-story docs/stories/1-4-s.md"])] {
        let world = folder(&[]);
        for (number, size) in (1..).zip([100, 100, 100, size]) {
            world.write(format!("docs/stories/1-{number}-s.md"), "é".repeat(size));
        }
        let report = sprint(&world, "validate --json").exits(0).json();
        assert_eq!(table(&report["warnings"], &["code", "file"]), warnings);
    }
}
