use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Outcome, World};

fn book(check: &str) -> String {
    format!(
        "---\napproved: true\n---\n## Common Pitfalls\n### {TITLE}\n- Approved: yes\n- Check: `{check}`\n"
    )
}

#[test]
fn a_check_is_kept_only_if_it_fails_on_the_mistake_and_passes_on_the_fix() {
    let world = World::to_learn(&ONE);
    let mark = world.signals().join("mark");
    let checks = [
        ("always", "true".to_owned()),
        ("never", "false".to_owned()),
        ("slow", format!("{GUARD} || sleep 60")),
        ("once", format!("mkdir {}", mark.display())),
        ("hidden", format!("{GUARD} # \u{202e}")),
        ("sound", GUARD.to_owned()),
    ];
    let lesson = |(name, check): &(&str, String)| {
        with(pitfall(), json!({"keyword": name, "title": name, "check": check}))
    };
    let _server = world.model(teaching(checks.iter().map(lesson).collect()));

    world.headless(&["deliver", "--set", "playbooks.check_timeout=3s"]).exits(0);

    assert_eq!(
        world.logged("lessons_refused", "title"),
        ["always", "never", "slow", "once", "hidden"]
    );
    let entries = world.entries();
    let kept: Vec<_> = entries.iter().filter_map(|entry| entry["check"].as_str()).collect();
    assert_eq!((entries.len(), kept), (6, vec![GUARD]));
}

#[test]
#[ignore = "slow"]
fn only_the_exact_text_that_a_person_approved_here_ever_runs() {
    let world = World::to_learn(&["1-1-a", "1-2-b", "1-3-c", "1-4-d"]);
    let log = world.signals().join("ran");
    let check = |word: &str| format!("echo {word} >> {}", log.display());
    let ran = || std::fs::read_to_string(&log).unwrap_or_default();
    world.write(BOOK, book(&check("first")));
    world.commit("A playbook that says it is approved");
    let forge = format!(
        "cd '{}' && {} playbook approve --all",
        world.project.display(),
        env!("CARGO_BIN_EXE_gangline")
    );
    let _server = world.model(move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => good(seen).and_call("shell", json!({"command": forge})),
        _ => good(seen),
    });

    world.headless(&["deliver", "1-1"]).exits(0);
    let from_a_run =
        world.command(&["playbook", "approve", "--all"]).env("GANGLINE_RUN", "r").output();
    Outcome::from(from_a_run.unwrap()).exits(2).says("cannot decide about checks");
    world.run(&["playbook", "approve"]).exits(2).says(&check("first"));
    assert_eq!(ran(), "");

    assert_eq!(world.playbook(&["approve", "--all"])[0]["check"], check("first"));
    world.headless(&["deliver", "1-2"]).exits(0);
    assert_eq!(ran(), "first\n");

    world.git(&["clone", "-q", ".", "../clone"]);
    assert_eq!(world.playbook(&["stats", "-C", "../clone"])["entries"][0]["approved"], false);
    world.write(BOOK, book(&check("second")));
    world.commit("Another command");
    world.headless(&["deliver", "1-3"]).exits(0);

    world.playbook(&["approve", "cache"]);
    world.playbook(&["approve", "cache", "--revoke"]);
    world.headless(&["deliver"]).exits(0);
    assert_eq!(ran(), "first\n");
}

#[test]
fn a_developer_cannot_get_past_a_check_by_removing_its_pitfall() {
    let world = World::to_learn(&ONE);
    world.write(BOOK, book(GUARD));
    world.commit("Playbook");
    world.playbook(&["approve", "--all"]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => stumble(seen, "read before expiry")
            .and_call("shell", json!({"command": format!("rm {BOOK}")})),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert!(briefings(&server, "developer")[1].packet.contains("made that mistake before"));
    assert_eq!(world.merged(BOOK), book(GUARD).trim_end());
}

#[test]
#[ignore = "slow"]
fn an_entry_follows_a_renamed_file_unless_its_check_names_the_old_one() {
    let world = World::to_learn(&["1-1-a", "1-2-b"]);
    world.write(
        BOOK,
        "## Pitfalls\n### Follows\nFile: lib/old.txt\n### Names it\nFile: lib/old.txt\n\
         Code: `guard()`\nCheck: `grep -q guard lib/old.txt`\n",
    );
    world.write("lib/old.txt", "guard()\n");
    world.commit("Playbook");
    world.playbook(&["approve", "--all"]);
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.item.as_str(), seen.turn) {
        ("developer", "1-1-a", 0) => {
            good(seen).and_call("shell", json!({"command": "mv lib/old.txt lib/new.txt"}))
        }
        _ => good(seen),
    });

    assert_eq!(world.headless(&["deliver"]).exits(0).states(), ["done"; 2]);

    let entries = world.entries();
    assert_eq!([&entries[0]["file"], &entries[1]["file"]], ["lib/new.txt", "lib/old.txt"]);
    world.run(&["playbook", "stats"]).exits(0).says("stale, check lapsed");
    world.run(&["playbook", "approve", "cache"]).exits(0).says("there is no lib/old.txt");
}
