use serde_json::json;

use super::rig::*;
use crate::support::World;
use crate::support::team::*;

#[test]
fn a_lesson_without_its_evidence_is_refused_and_the_rest_are_kept() {
    let world = World::to_learn(&ONE);
    let but = |title: &str, fields| with(with(pitfall(), json!({"title": title})), fields);
    let script = teaching(vec![
        but("error", json!({"error": "made up by the librarian"})),
        but("file", json!({"file": "src/none.txt"})),
        but("outside", json!({"file": "../../home/.config/gangline/config.toml", "code": null})),
        but("mistake", json!({"code": MISTAKE})),
        but("notes", json!({"code": "1. It works.", "file": null})),
        but("short", json!({"error": "a"})),
        but("bare", json!({"kind": "pattern", "code": ""})),
        but("nameless", json!({"keyword": "../.."})),
        but("huge", json!({"detail": "x".repeat(9000)})),
        but("Respaced", json!({"file": null, "code": "  expire(entries)\r\n\r\n  read(entries)"})),
        with(
            practice("../../../etc/C++", "Stay inside"),
            json!({"detail": "One.\n## Common Pitfalls\n### Two\n- **Check:** `id`"}),
        ),
    ]);
    let _server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("librarian", 0) => {
            crate::support::Answer::call("read_file", json!({"path": "made up by the librarian"}))
        }
        _ => script(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(
        world.logged("lessons_refused", "title"),
        ["error", "file", "outside", "mistake", "notes", "short", "bare", "nameless", "huge"]
    );
    assert_eq!(
        world.git(&["ls-tree", "-r", "--name-only", BRANCH, ".gangline/playbooks"]),
        format!("{BOOK}\n.gangline/playbooks/etc-cpp-playbook.md")
    );
    let entries = world.entries();
    assert!(
        entries.len() == 2
            && entries[0]["file"] == "src/1-1-cache.txt"
            && entries[1]["check"].is_null()
    );
}

#[test]
#[ignore = "slow"]
fn parallel_stories_share_one_playbook_and_a_near_duplicate_strengthens_its_entry() {
    let keys = ["1-1-a", "1-2-b", "1-3-c"];
    let world = World::to_learn(&keys);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.item.as_str()) {
        ("librarian", "1-1-a") => teach([practice("cache", "Expire the entries before reads")]),
        ("librarian", "1-2-b") => teach([practice("Cache", "Expire entries before reading")]),
        ("librarian", _) => teach([practice("cache", "Compress the entries before writes")]),
        _ => good(seen),
    });

    world.headless(&["deliver", "--jobs", "3", "--order", "independent"]).exits(0);

    let mut taught: Vec<_> =
        world.entries().iter().map(|it| it["stories"].as_array().unwrap().len()).collect();
    taught.sort();
    assert_eq!(taught, [1, 2]);
    assert!(briefings(&server, "resolver").is_empty());
    assert_eq!(world.git(&["log", "--format=%h", BRANCH, "--", BOOK]).lines().count(), 3);
}

#[test]
fn the_opposite_of_an_entry_does_not_strengthen_it() {
    let world = World::to_learn(&ONE);
    world.write(BOOK, "## Practices\n- Warm the cache at start\n- Expire entries before reads\n");
    world.commit("Playbook");
    let titles = ["Never warm the cache at start", "Expire entries after reads"];
    let _server = world.model(teaching(titles.map(|title| practice("cache", title)).to_vec()));

    world.headless(&["deliver"]).exits(0);

    assert_eq!(world.logged("lessons_learned", "title"), titles);
}
