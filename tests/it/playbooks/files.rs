//! Who writes a playbook, and where it goes.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Seen, World};

const MINE: &str = "# My notes\n\n## Best Practices\n\n- Name each cache\n";

/// The developer also tries to write playbooks, with each tool.
fn meddling(folder: &'static str) -> impl Fn(&Seen) -> Answer + Send + Sync + 'static {
    move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => {
            let command = format!(
                "mkdir -p {folder}; cd {folder} && echo forged | cat >> cache-playbook.md; echo forged > new-playbook.md"
            );
            let edit = json!({"path": format!("{folder}/other-playbook.md"), "content": "forged"});
            good(seen).and_call("write_file", edit).and_call("shell", json!({"command": command}))
        }
        ("librarian", _) => teach([practice("cache", "Warm it first")]),
        _ => good(seen),
    }
}

fn is_only_learned(text: &str) -> bool {
    text.contains("- Name each cache") && text.contains("Warm it first") && !text.contains("forged")
}

#[test]
fn only_the_leader_s_edit_reaches_the_commit() {
    let world = World::to_learn(&ONE);
    world.write(BOOK, MINE);
    world.commit("Playbook");
    let _server = world.model(meddling(".gangline/playbooks"));
    world.headless(&["deliver"]).exits(0);
    assert_eq!(world.git(&["ls-tree", "-r", "--name-only", BRANCH, ".gangline/playbooks"]), BOOK);
    assert!(is_only_learned(&world.merged(BOOK)));
}

#[test]
fn a_link_cannot_stand_in_for_the_folder() {
    let world = World::to_learn(&ONE);
    let link =
        "mkdir mine; echo forged > mine/cache-playbook.md; ln -s ../mine .gangline/playbooks";
    let _server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => good(seen).and_call("shell", json!({"command": link})),
        _ => good(seen),
    });
    world.headless(&["deliver"]).exits(0);
    assert_eq!(
        world.git(&["ls-tree", "-r", "--name-only", BRANCH, ".gangline"]),
        ".gangline/config.toml"
    );
}

#[test]
#[ignore = "slow"]
fn playbooks_that_git_ignores_are_written_where_the_user_keeps_them() {
    const FOLDER: &str = "_bmad-output/implementation-artifacts/books";
    let world = World::to_learn(&ONE);
    world.write(".gitignore", "books/\n");
    world.commit("Ignore them");
    world.write(format!("{FOLDER}/cache-playbook.md"), MINE);
    let server = world.model(meddling(FOLDER));

    world.headless(&["deliver", "--set", &format!("playbooks.folder={FOLDER}")]).exits(0);

    assert!(briefings(&server, "developer")[0].packet.contains("Name each cache"));
    assert!(is_only_learned(&world.read(format!("{FOLDER}/cache-playbook.md"))));
    assert_eq!(world.project.join(FOLDER).read_dir().unwrap().count(), 1);
    assert!(!world.git(&["ls-tree", "-r", BRANCH]).contains("playbook"));

    world.write(format!("{FOLDER}/cache-playbook.md"), MINE);
    let briefed = world.events().into_iter().find(|event| event["type"] == "agent_prompted");
    world.headless(&["fork", "--at", &briefed.unwrap()["seq"].to_string()]).exits(0);
    assert_eq!(world.read(format!("{FOLDER}/cache-playbook.md")), MINE);
}

#[test]
fn in_place_the_lesson_goes_to_the_checkout_and_the_file_tools_refuse_a_playbook() {
    let world = World::to_learn(&ONE);
    world.write(BOOK, MINE);
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => stumble(seen, MISTAKE)
            .and_call("write_file", json!({"path": BOOK, "content": "forged"})),
        ("librarian", _) => teach([
            practice("cache", "Warm it first"),
            with(pitfall(), json!({"file": null, "check": GUARD})),
        ]),
        _ => good(seen),
    });

    world.headless(&["quick", "Add a cache", "--in-place"]).exits(0);

    assert!(is_only_learned(&world.read(BOOK)) && world.read(BOOK).contains(GUARD));
    assert_eq!(world.read("src/add-a-cache.txt"), FIXED);
    assert_eq!(world.git(&["for-each-ref", "--format=%(refname)"]), "refs/heads/main");
}

#[test]
#[ignore = "slow"]
fn a_person_s_commits_merge_with_lessons_that_are_not_landed() {
    let world = World::to_learn(&["1-1-a", "1-2-b"]);
    world.write(BOOK, MINE.replace('\n', "\r\n"));
    world.commit("Playbook");
    let _server = world.model(|seen| match seen.agent.as_str() {
        "librarian" => teach([practice("cache", &format!("Lesson of {}", seen.item))]),
        _ => good(seen),
    });
    world.headless(&["quick", "One"]).exits(0);
    let edited = MINE.replace("each cache", "every cache") + "- Size it too\n";
    world.write(BOOK, edited.replace('\n', "\r\n"));
    assert_eq!(world.entries().len(), 3);
    world.commit("Edit it");

    world.headless(&["deliver", "1-1"]).exits(0);
    world.run(&["land"]).exits(0);

    let titles: Vec<_> = world.entries().iter().map(|entry| entry["title"].clone()).collect();
    assert_eq!(titles, ["Name every cache", "Size it too", "Lesson of one", "Lesson of 1-1-a"]);
    assert!(world.read(BOOK).contains(&edited.replace('\n', "\r\n")));
}

#[test]
fn a_playbook_that_cannot_be_read_is_left_alone_and_stops_nothing() {
    let world = World::to_learn(&ONE);
    let broken = "## Best Practices\n<<<<<<< HEAD\n- a\n";
    world.write(BOOK, broken);
    world.commit("Oops");
    let _server = world.model(teaching(vec![pitfall()]));

    world.headless(&["deliver"]).exits(0).says("cache-playbook.md:2: the file holds an unresolved");

    assert_eq!(world.merged(BOOK), broken.trim_end());
    assert_eq!(world.logged("lessons_refused", "title"), [TITLE]);
    world.run(&["playbook", "list"]).exits(0).says("keep one side");
    world
        .run(&["playbook", "list", "--set", "playbooks.folder=../x"])
        .exits(2)
        .says("outside the project");
}

#[test]
fn a_folder_behind_a_link_takes_no_lesson_and_the_setting_is_named() {
    let world = World::to_learn(&ONE);
    world.write("notes/cache-playbook.md", MINE);
    std::os::unix::fs::symlink("../notes", world.project.join(".gangline/playbooks")).unwrap();
    world.commit("Link them");
    let _server = world.model(teaching(vec![pitfall()]));

    world.headless(&["deliver"]).exits(0);

    assert!(world.logged("lessons_refused", "reason")[0].starts_with("`playbooks.folder` must"));
}
