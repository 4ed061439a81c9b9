//! What happens when a story does not pass.

use serde_json::json;

use crate::support::team::*;
use crate::support::{Answer, Seen, World};

/// The second story's developer gets it right only once the packet holds `key`.
fn stuck_without(key: &'static str) -> impl Fn(&Seen) -> Answer {
    move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.item == THREE[1] => {
            develop(seen, "src/b.txt", if seen.packet.contains(key) { "works" } else { "broken" })
        }
        ("researcher", _) => Answer::finish(json!({"status": "done", "summary": "Mind the gap."})),
        _ => good(seen),
    }
}

fn askers(requests: &[Seen], item: &str) -> String {
    let opens = |seen: &&Seen| seen.item == item && (seen.turn == 0 || seen.agent == "researcher");
    requests.iter().filter(opens).map(|seen| &seen.agent[..3]).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_failed_story_stops_those_after_it_and_a_fix_by_hand_is_verified_on_resume() {
    let world = World::planned(&THREE);
    let server = world.model(stuck_without("never"));

    let failed =
        world.headless(&["deliver"]).exits(1).says("1-2-beta failed").says("a test failed");

    assert_eq!(failed.states(), ["done", "failed", "blocked"]);
    assert_eq!(askers(&server.requests(), THREE[1]), "sto dev dev dev res dev res dev res dev");
    assert_eq!(server.requests().iter().rfind(|seen| seen.agent == "researcher").unwrap().turn, 2);
    let (worktree, before) = (failed.worktree(1), server.requests().len());
    failed.says(&worktree.display().to_string());

    world.write(worktree.join("src/b.txt"), "fixed by hand");
    world.git(&["-C", worktree.to_str().unwrap(), "commit", "-qam", "My fix", "--allow-empty"]);
    assert_eq!(world.headless(&["resume"]).exits(0).states(), ["done"; 3]);

    assert_eq!(askers(&server.requests()[before..], THREE[1]), "rev rev rev tes lib");
    assert_eq!(world.merged("src/b.txt"), "fixed by hand");
    assert_eq!(world.delivered(), THREE);
    assert!(!worktree.exists());
}

#[test]
fn a_researcher_gets_the_rules_and_the_user_s_notes_and_the_developer_only_its_advice() {
    let world = World::planned(&THREE[..2]);
    world.write("AGENTS.md", "Rules");
    world.commit("Rules");
    world.write(world.top.join("home/notes/beta.md"), "A private thought.");
    let server = world.model(stuck_without("Mind the gap."));

    world.headless(&["deliver", "--set", "deliver.memory=[\"~/notes\"]"]).exits(0);

    assert_eq!(askers(&server.requests(), THREE[1]), "sto dev dev dev res dev rev rev rev tes lib");
    let research = &briefings(&server, "researcher")[0].packet;
    assert!(
        ["`AGENTS.md`", "a test failed", "+broken", "A private thought."]
            .iter()
            .all(|text| research.contains(text)),
        "{research}"
    );
    assert!(
        server
            .requests()
            .iter()
            .all(|seen| seen.agent == "researcher" || !seen.mentions("A private thought."))
    );
}

#[test]
fn a_question_of_scope_goes_straight_to_a_person_whose_answer_reaches_the_developer() {
    let world = World::planned(&THREE[..1]);
    let server = world.model(|seen| match seen.agent.as_str() {
        "developer" if !seen.packet.contains("says: Only cards.") => Answer::finish(
            json!({"status": "blocked", "blocker": "scope", "summary": "Cards or cash?"}),
        ),
        _ => good(seen),
    });

    let gate = &world.run(&["deliver", "--json"]).exits(3).json()["gates"][0];
    assert_eq!(
        [&gate["choices"], &gate["default"]],
        [&json!(["retry", "skip", "stop"]), &json!("skip")]
    );
    world.run(&["gates"]).says("Cards or cash?");
    world.run(&["answer", "1-1", "retry", "--say", "Only cards.", "--resume"]).exits(0);

    assert_eq!(askers(&server.requests(), THREE[0]), "sto dev dev rev rev rev tes lib");
}

#[test]
fn a_developer_who_is_blocked_otherwise_gets_feedback_first() {
    let world = World::planned(&THREE[..1]);
    let server = world.model(|seen| match seen.agent.as_str() {
        "developer" if !seen.packet.contains("reported being blocked: Too hard.") => {
            Answer::finish(json!({"status": "blocked", "summary": "Too hard."}))
        }
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0);

    assert_eq!(askers(&server.requests(), THREE[0]), "sto dev dev rev rev rev tes lib");
}

fn out_of_scope(only: Option<&'static str>) -> impl Fn(&Seen) -> Answer {
    move |seen| match seen.agent.as_str() {
        "story-writer" if only.is_none_or(|key| key == seen.item) => Answer::finish(
            json!({"status": "blocked", "summary": format!("{} is unclear", seen.item)}),
        ),
        _ => good(seen),
    }
}

#[test]
#[ignore = "slow"]
fn a_failure_stops_everything_only_when_asked_to() {
    let independent = ["deliver", "--order", "independent"];
    let world = World::planned(&THREE);
    let _server = world.model(out_of_scope(Some(THREE[0])));

    let fast = world.headless(&[&independent[..], &["--fail-fast"]].concat()).exits(1);
    assert_eq!(fast.states(), ["failed", "queued", "queued"]);
    assert_eq!(world.headless(&independent).exits(1).states(), ["failed", "done", "done"]);

    world.run(&independent).exits(3);
    world
        .run(&["answer", THREE[0], "stop", "--resume"])
        .exits(1)
        .says("stopped because 1-1-alpha failed");
}

#[test]
fn the_same_failure_in_several_stories_running_halts_the_batch() {
    let world = World::planned(&["1-1-one", "1-2-two", "1-3-three", "1-4-four"]);
    let _server = world.model(out_of_scope(None));

    let outcome =
        world.headless(&["deliver", "--order", "independent"]).exits(1).says("3 stories in a row");

    assert_eq!(outcome.states(), ["failed", "failed", "failed", "queued"]);
}

#[test]
fn a_red_base_stops_the_run_before_anything_is_spent() {
    let world = World::planned(&THREE[..1]);
    world.write("src/old.txt", "broken");
    world.commit("Break it");
    let server = world.model(good);

    let outcome =
        world.headless(&["deliver"]).exits(1).says("were failing before any work started");

    assert!(server.requests().is_empty());
    assert_eq!(outcome.states(), ["queued"]);
    assert!(!outcome.stderr.contains("no trouble"));
    assert_eq!(
        world.git(&["branch", "--list", "gangline*"]),
        "",
        "what is red is not put on the branch"
    );
    world.write("src/old.txt", "mended");
    world.commit("Mend it");
    world.headless(&["resume"]).exits(0);
}

#[test]
fn confirm_each_shows_the_diff_and_is_never_answered_by_the_program() {
    let world = World::planned_with_retrospectives(&THREE[..1]);
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("says: Shorter.") => {
            write("src/1-1-alpha.txt", "ok\n")
        }
        _ => good(seen),
    });

    let gate = &world.headless(&["deliver", "--confirm-each"]).exits(3).json()["gates"][0];
    assert!(gate["default"].is_null() && gate["detail"].as_str().unwrap().contains("+works"));
    world
        .headless(&["answer", THREE[0], "revise", "--say", "Shorter.", "--resume"])
        .exits(3)
        .says("+ok");
    assert!(world.delivered().is_empty());
    let last = world
        .headless(&["answer", THREE[0], "commit", "--resume"])
        .exits(3)
        .says("the end of epic 1")
        .json();
    world
        .headless(&["answer", last["gates"][0]["id"].as_str().unwrap(), "commit", "--resume"])
        .exits(0);

    assert_eq!(world.merged("src/1-1-alpha.txt"), "ok");
}
