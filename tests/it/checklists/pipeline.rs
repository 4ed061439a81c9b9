//! The story pipeline's own checks are the checklists story-draft and definition-of-done.

use super::*;
use crate::support::team::{BRANCH, STORY, briefings, good, story_file, write};

const DELIVER: [&str; 3] = ["deliver", "--set", "deliver.tester=false"];

#[test]
fn a_delivery_goes_through_the_two_built_in_lists_by_code_alone() {
    let world = World::planned(&["1-1-alpha"]);
    let _server = world.model(good);

    world.headless(&DELIVER).exits(0);

    let lists = finished(&world);
    assert_eq!(
        Vec::from_iter(lists.iter().map(|it| &it["checklist"])),
        ["story-draft", "definition-of-done"]
    );
    let all: Vec<_> = lists.iter().flat_map(results).collect();
    assert!(all.len() == 9 && all.iter().all(|line| line.ends_with(" passed check")), "{all:?}");
    world.run(&["workflows", "--checklists"]).exits(0).says("100% (1 of 1)");
}

#[test]
fn a_project_s_own_lists_replace_them_but_cannot_drop_the_project_s_checks() {
    let world = World::planned(&["1-1-alpha"]);
    world.write(
        ".gangline/checklists/story-draft.yaml",
        "items: [{id: risks, description: It names its risks, command: 'grep -q Risks \"$STORY_FILE\"'}]",
    );
    world.write(
        ".gangline/checklists/definition-of-done.yaml",
        "items:\n  - {id: log, description: The changelog has a line, command: 'touch stray; cat CHANGES'}\n  \
         - {id: docs, description: There are docs, required: false, command: 'false'}\n  \
         - {id: seen, description: Someone has seen it, verification_method: manual}\n",
    );
    world.commit("Checklists");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("story-writer", 0) if seen.packet.contains("It names its risks") => {
            write(&story_file(seen), &format!("{STORY}\n## Risks\n"))
        }
        // No task is ever ticked, which this project does not ask for.
        ("developer", 0) if seen.packet.contains("The changelog has") => write("CHANGES", "One"),
        ("developer", 0) if seen.packet.contains("a test failed") => write("src/a.txt", "works"),
        ("developer", 0) => write("src/a.txt", "broken"),
        _ => good(seen),
    });

    world.headless(&DELIVER).exits(3).says("Someone has seen it.");
    let done = world.headless(&["answer", "1-1-alpha", "pass", "--resume"]).exits(0);

    done.says("Not met (docs, medium): There are docs");
    assert_eq!(briefings(&server, "story-writer").len(), 2);
    let passed = finished(&world).into_iter().map(|list| list["passed"] == true);
    assert_eq!(Vec::from_iter(passed), [false, true, false, false, true]);
    assert_eq!(
        (world.merged("src/a.txt"), world.merged("CHANGES")),
        ("works".into(), "One".into())
    );
    assert!(!world.git(&["ls-tree", "--name-only", BRANCH]).contains("stray"));
}
