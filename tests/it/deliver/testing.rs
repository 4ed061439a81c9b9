//! The tester, and an epic's end.

use serde_json::json;

use crate::support::team::*;
use crate::support::{Answer, World};

fn verdict(verdict: &str, evidence: &str) -> Answer {
    Answer::finish(
        json!({"status": "done", "summary": "Tried it.", "verdict": verdict, "evidence": evidence}),
    )
}

fn retrospective(world: &World) -> String {
    let files = world.git(&["ls-tree", "-r", "--name-only", BRANCH]);
    world.merged(files.lines().find(|path| path.contains("epic-1-retro-")).unwrap())
}

#[test]
fn a_failed_test_goes_back_and_the_last_verdict_is_in_the_story_file() {
    let world = World::planned_with_retrospectives(&THREE[..1]);
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("$ run\nit crashed") => {
            write("src/1-1-alpha.txt", "mended")
        }
        ("tester", 0) => shell("echo x > scratch.txt; cat src/*"),
        ("tester", _) if seen.results[0].text.contains("mended") => {
            verdict("PARTIAL", "- [ ] no browser here")
        }
        ("tester", _) => Answer::finish(json!({"status": "blocked", "summary": "", "verdict": "FAIL", "evidence": "$ run\nit crashed"})),
        _ => good(seen),
    });

    world.headless(&["deliver"]).exits(0).says("could check only part");

    assert!(briefings(&server, "tester")[0].packet.contains("against every acceptance criterion"));
    let story = world.merged(&story_path(THREE[0]));
    assert!(
        story.contains("## Test Results\n\n**PARTIAL** (full test")
            && story.contains("no browser here"),
        "{story}"
    );
    assert!(!story.contains("crashed"));
    assert!(!world.git(&["ls-tree", BRANCH]).contains("scratch.txt"));
}

#[test]
#[ignore = "slow"]
fn a_long_epic_gets_smoke_tests_and_one_full_pass_at_its_end() {
    let world =
        World::planned_with_retrospectives(&["1-1-one", "1-2-two", "1-3-three", "1-4-four"]);
    let server = world.model(|seen| match seen.agent.as_str() {
        "tester" if seen.item.is_empty() && seen.packet.contains("1-2-two") => {
            verdict("FAIL", "two broke later")
        }
        "tester" if seen.item.is_empty() && seen.packet.contains("1-4-four") => {
            Answer::finish(json!({"status": "blocked", "summary": "No database."}))
        }
        _ => good(seen),
    });

    let outcome = world
        .headless(&["deliver"])
        .exits(1)
        .says("the full test of epic-1 failed, or could not run, for 1-2-two, 1-4-four");

    assert_eq!(outcome.states(), ["done"; 4]);
    let smoke: Vec<_> = briefings(&server, "tester")
        .iter()
        .map(|seen| seen.packet.contains("Smoke-test"))
        .collect();
    assert_eq!(smoke, [[true; 4], [false; 4]].concat());
    assert!(world.merged(&story_path("1-2-two")).contains("two broke later"));
    assert!(retrospective(&world).contains("verdict: rejected"));
    world.headless(&["resume"]).exits(0);
}

#[test]
#[ignore = "slow"]
fn the_retrospective_has_the_facts_of_every_run_and_its_row_is_closed() {
    let world = World::planned_with_retrospectives(&THREE[..2]);
    world.write(BOARD, world.read(BOARD) + "  epic-1-retrospective: optional\n");
    world.commit("A row");
    let server = world.model(|seen| {
        let is_first = !seen.packet.contains("Prior findings") && seen.item == THREE[0];
        let answer = match seen.agent.as_str() {
            "reviewer-acceptance" if is_first => finding_of(json!([
                {"title": "Off by one", "severity": "high", "detail": "."},
                {"title": "A vague name", "severity": "low", "detail": ".", "file": "test.sh"},
            ])),
            _ => good(seen),
        };
        answer.usage(1000, 0)
    });
    world.configure(
        &(server.config(crate::support::Api::Chat)
            + "[models.mock-model]\ninput_usd = 100\noutput_usd = 100\n"),
    );

    world.headless(&["deliver", "1-1"]).exits(0);
    world.headless(&["deliver"]).exits(0).says("Epic 1 is done");

    let text = retrospective(&world);
    let facts = [
        "verdict: accepted-with-open-items",
        "| 1-1-alpha | 2 | PASS | 0 | 12000 | $1.20 |",
        "| All | 3 | | 0 | 21000 | $2.10 |",
        "## What sent work back\n\n- 1-1-alpha: [high] Off by one\n",
        "## Deferred work\n\n- 1-1-alpha: Not fixed, low: A vague name (test.sh)",
    ];
    facts.iter().for_each(|fact| assert!(text.contains(fact), "{fact} in:\n{text}"));
    assert!(world.merged(BOARD).ends_with("epic-1-retrospective: done"));
}

#[test]
#[ignore = "slow"]
fn the_full_pass_shares_the_jobs_and_every_verdict_reaches_the_commit() {
    let keys = ["1-1-one", "1-2-two", "1-3-three", "1-4-four"];
    let (world, last_has_begun) =
        (World::planned_with_retrospectives(&keys), crate::support::Hold::default());
    let _server = world.model(move |seen| {
        let is_full_test = |key| seen.item.is_empty() && seen.packet.contains(key);
        let Some(key) = keys.into_iter().find(|key| is_full_test(*key)) else { return good(seen) };
        match key {
            "1-1-one" => last_has_begun.wait(),
            "1-4-four" => last_has_begun.release(),
            _ => {}
        }
        verdict("PASS", &format!("{key} holds"))
    });

    world.headless(&["deliver", "--jobs", "2", "--order", "independent"]).exits(0);

    for key in keys {
        assert!(world.merged(&story_path(key)).contains(&format!("{key} holds")), "{key}");
    }
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}
