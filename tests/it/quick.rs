//! One small change.

use crate::support::team::*;
use crate::support::{Hold, World};

const SPEC: &str = "_bmad-output/implementation-artifacts/spec-add-a-flag.md";

#[test]
fn a_sentence_becomes_a_spec_a_gate_and_one_commit_beside_a_delivery() {
    let (world, hold) = (World::planned(&THREE[..1]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.item == THREE[0] {
            held.wait();
        }
        match (seen.agent.as_str(), seen.turn, seen.item.as_str()) {
            ("developer", 0, "add-a-flag") => {
                good(seen).and_call("write_file", serde_json::json!({"path": BOARD, "content": ""}))
            }
            _ => good(seen),
        }
    });
    let delivery = world.spawn(&["deliver", "--headless"]);
    server.wait_until(|requests| !requests.is_empty());

    let gate = &world.run(&["quick", "Add a flag.", "--json"]).exits(3).json()["gates"][0];
    assert!(
        gate["default"] == "approve" && gate["detail"].as_str().unwrap().contains("1. It works.")
    );
    world.run(&["answer", "add-a-flag", "revise", "--say", "Call it -q.", "--resume"]).exits(3);
    world.headless(&["resume"]).exits(0);

    assert!(briefings(&server, "story-writer")[2].packet.contains("Call it -q."));
    assert_eq!(
        world.git(&["show", "--name-only", "--format=%s", BRANCH]),
        format!("Add a flag\n\n{SPEC}\nsrc/add-a-flag.txt")
    );
    assert!(world.merged(SPEC).contains("Status: done"));
    hold.release();
    delivery.finish().exits(0);
    assert_eq!(world.delivered(), ["add-a-flag", THREE[0]]);
}

#[test]
fn a_spec_that_the_user_has_just_written_is_used_and_updated_where_it_is() {
    let world = World::repo(&[("test.sh", CHECK), (".gangline/config.toml", VERIFY)]);
    world.write("my spec.md", STORY.replace("# Story", "# Faster start"));
    let server = world.model(good);

    world.headless(&["quick", "my spec.md"]).exits(0);
    world.run(&["land"]).exits(0);

    assert!(briefings(&server, "story-writer").is_empty());
    assert_eq!(world.read("src/faster-start.txt"), "works\n");
    assert!(world.read("my spec.md").contains("Status: done\n"));
    world.run(&["quick", "specs/missing.md"]).exits(2).says("there is no spec specs/missing.md");
}

#[test]
fn in_place_edits_the_checkout_and_commits_nothing() {
    let world = World::planned(&THREE[..1]);
    world.write("draft.txt", "my own uncommitted work");
    let server = world.model(good);

    world.headless(&["quick", "Add", "a", "flag", "--in-place"]).exits(0).says("not committed");

    assert_eq!(
        world.git(&["status", "--porcelain", "-uall"]),
        format!("?? {SPEC}\n?? draft.txt\n?? src/add-a-flag.txt")
    );
    assert_eq!(world.git(&["for-each-ref", "--format=%(refname)"]), "refs/heads/main");
    let review = &briefings(&server, "reviewer-acceptance")[0].packet;
    assert!(review.contains("+works") && !review.contains("draft.txt"));
}

#[test]
fn a_rejected_spec_is_not_built() {
    let world = World::planned(&THREE[..1]);
    let server = world.model(good);
    world.run(&["quick", "Add a flag"]).exits(3);

    world.run(&["answer", "add-a-flag", "reject", "--resume"]).exits(1).says("rejected the spec");

    assert!(briefings(&server, "developer").is_empty());
}

#[test]
fn a_red_base_stops_a_change_unless_that_is_to_fix_it() {
    let world = World::planned(&THREE[..1]);
    world.write("src/old.txt", "broken");
    world.commit("Break it");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => good(seen).and_call(
            "write_file",
            serde_json::json!({"path": "src/old.txt", "content": "mended"}),
        ),
        _ => good(seen),
    });

    world.headless(&["quick", "Mend it"]).exits(1).says("already fail on main");
    world.headless(&["quick", "Mend it", "--in-place"]).exits(1).says("fail in your checkout");
    assert!(server.requests().is_empty());

    world.headless(&["quick", "Mend it", "--fix-checks"]).exits(0);
    assert!(
        briefings(&server, "developer")[0].packet.contains("The check `sh test.sh` exited with 1")
    );
}
