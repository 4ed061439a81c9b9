use serde_json::json;

use super::rig::*;
use crate::support::World;
use crate::support::team::*;

fn pattern(title: &str, file: &str, code: &str) -> String {
    format!("### {title}\n\n- **File:** `{file}`\n- **Stories:** 0-1\n\n```\n{code}\n```\n\n")
}

#[test]
fn an_entry_follows_its_code_and_goes_stale_with_it() {
    let world = World::to_learn(&["1-1-cache", "1-2-cache-more"]);
    let (stays, moves) =
        (pattern("Stays", "lib/a.txt", "stay()"), pattern("Moves", "lib/b.txt", "travel()"));
    world.write(
        BOOK,
        format!("## Code Patterns\n\n{stays}{moves}{}", pattern("Goes", "lib/a.txt", "go()")),
    );
    world.write("lib/a.txt", "stay()\ngo()\n");
    world.write("lib/b.txt", "travel()\n");
    world.commit("Playbook");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.item.as_str(), seen.turn) {
        ("developer", "1-1-cache", 0) => good(seen).and_call(
            "shell",
            json!({"command": "echo 'stay()' > lib/a.txt; mv lib/b.txt lib/c.txt"}),
        ),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    let packets = briefings(&server, "developer");
    assert!(packets[0].packet.contains("### Goes"));
    assert!(packets[1].packet.contains("### Moves") && !packets[1].packet.contains("### Goes"));
    assert_eq!(
        world.merged(BOOK).matches("**Stale:** its code is no longer in lib/a.txt").count(),
        1
    );

    world.run(&["land"]).exits(0);
    world.run(&["playbook", "prune", "--dry-run"]).exits(0).says("Would remove");
    assert_eq!(world.git(&["status", "--porcelain"]), "");
    assert_eq!(world.playbook(&["prune"])[0]["title"], "Goes");
    let book = world.read(BOOK);
    assert!(
        book.ends_with(&format!("{stays}{}", moves.replace("b.txt", "c.txt")))
            && book.contains("pattern_count: 2"),
        "{book}"
    );
}

#[test]
fn prune_spares_moved_code_and_an_approved_check_unless_they_are_named() {
    let guarded =
        format!("## Pitfalls\n### Guarded\nFile: a.txt\nCode: `gone()`\nCheck: `{GUARD}`\n");
    let book = format!(
        "{guarded}### Retired\nStale: we use Redis now\n## Patterns\n{}",
        pattern("Moved", "a.txt", "here()")
    );
    let world = World::repo(&[(BOOK, &book), ("a.txt", ""), ("b.txt", "here()")]);
    let id = world.playbook(&["approve", "cache"])[0]["id"].as_str().unwrap().to_owned();

    let said = world.run(&["playbook", "prune"]).exits(0);
    said.says("its approved check still runs").says("has moved to b.txt").says("we use Redis now");
    assert_eq!(world.entries().len(), 2);
    world.run(&["playbook", "prune", "cache"]).exits(2).says("is a whole playbook");
    world.playbook(&["prune", &id]);
    assert_eq!(world.entries().len(), 1);
}

#[test]
fn what_a_person_writes_under_file_or_stale_is_taken_as_it_is_meant() {
    let files = ["a.txt, b.txt", "a.txt line 4", "`./a.txt`", "`*.txt`", "any handler", "n/a"];
    let entry = |(n, file): (usize, &&str)| format!("### Entry {n}\n- **File:** {file}\n");
    let entries: String = files.iter().enumerate().map(entry).collect();
    let book = format!(
        "## Pitfalls\n{entries}### Gone\nFile: c.txt, line 2\n\
         ### Retired\nStale: Redis is no longer in use\n\
         ### Corrected\nFile: a.txt\nStale: c.txt is no longer in the project\n"
    );
    let world = World::repo(&[(BOOK, &book), ("a.txt", "a"), ("b.txt", "b")]);

    let entries = world.entries();

    let stale: Vec<_> = entries.iter().filter_map(|entry| entry["stale"].as_str()).collect();
    assert_eq!(stale, ["c.txt is no longer in the project", "Redis is no longer in use"]);
    let named: Vec<_> = entries[..6].iter().filter_map(|entry| entry["file"].as_str()).collect();
    assert_eq!(named, ["a.txt"; 3]);
}

#[test]
fn a_playbook_s_name_is_not_taken_for_the_end_of_an_id() {
    let world = World::new();
    world.run(&["playbook", "show"]).exits(0).says("No playbooks yet");
    world.write(".gangline/playbooks/c-playbook.md", "## Practices\n- Rule 4\n");
    assert!(world.entries()[0]["id"].as_str().unwrap().ends_with('c'));
    world.run(&["playbook", "prune", "c"]).exits(2).says("is a whole playbook");
}
