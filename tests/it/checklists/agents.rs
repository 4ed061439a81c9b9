//! Items that an agent judges.

use super::*;
use crate::support::Answer;
use crate::support::team::{briefings, finding_of};

const ARCHITECTURE: &str = "_bmad-output/planning-artifacts/architecture.md";

fn claim(id: &str, verdict: &str, quote: &str) -> Value {
    json!({"id": id, "verdict": verdict, "reason": "As I read it.", "file": ARCHITECTURE, "quote": quote})
}

fn claims(items: Vec<Value>) -> Answer {
    Answer::finish(json!({"status": "done", "summary": "All is well.", "items": items}))
}

#[test]
fn the_built_in_lists_take_one_request_and_none_if_code_has_failed_them() {
    let world = World::planned(&["1-1-alpha"]);
    let server = world.model(|seen| {
        let ids =
            seen.packet.lines().filter_map(|line| line.split_once(". `")?.1.split_once("`: "));
        claims(ids.map(|(id, _)| claim(id, "pass", "one binary and SQLite")).collect())
    });
    let prd = "_bmad-output/planning-artifacts/prd.md";
    world.write(prd, "# PRD\n\n- FR1: People can log in.\n");

    run(&world, "architect", &[]).exits(1).says("No architecture document was found");
    run(&world, "product", &[]).exits(1).says("no story covers FR1");
    assert_eq!(server.requests().len(), 0);

    world.write(ARCHITECTURE, "# Architecture\n\nIt is one binary and SQLite.\n");
    world.write(prd, "# PRD\n\nPeople can log in.\n");
    for name in ["architect", "product"] {
        let passed = run(&world, name, &[]).exits(0).says("architecture.md:3 As I read it.");
        assert_eq!(passed.states(), ["done"; 13]);
    }
    assert_eq!(server.requests().len(), 2);
}

#[test]
fn a_pass_counts_only_with_a_quotation_that_is_there() {
    let world = World::with_workflow("");
    world.write(ARCHITECTURE, "It is one binary and SQLite.\n");
    world.write(
        ".gangline/agents/plain.md",
        "---\ndescription: Answers in words.\n---\nYou judge.\n",
    );
    let item = |id: &str, how: &str| format!("  - {{id: {id}, description: About {id}, {how}}}\n");
    let asked = ["true", "corrected", "invented", "forgotten", "false", "absent"];
    let mut items = asked.map(|id| item(&format!("is-{id}"), "agent: checker")).concat();
    items += &item("tests", "command: 'false'");
    items += &(item("worded", "agent: plain") + &item("reviewed", "agent: reviewer-security"));
    world.write(OWN, format!("items:\n{items}"));
    let server = world.model(|seen| match seen.agent.as_str() {
        "plain" => Answer::text("**PASS**: it is so."),
        "reviewer-security" => {
            finding_of(json!([{"title": "A hole", "severity": "high", "detail": "x"}]))
        }
        _ => claims(vec![
            claim("is-true", "pass", "one binary"),
            claim(
                "is-corrected",
                "pass",
                if seen.packet.contains("still open") { "and SQLite" } else { "Postgres" },
            ),
            claim("is-invented", "pass", "three services"),
            claim("is-false", "fail", ""),
            claim("is-absent", "n/a", ""),
            claim("tests", "pass", "one binary"),
        ]),
    });

    run(&world, "own", &[]).exits(1).says("a quotation that is no line of").says("A hole");

    assert_eq!(
        results(&finished(&world)[0]).join(", "),
        "is-true passed agent, is-corrected passed agent, is-invented failed agent, \
         is-forgotten failed agent, is-false failed agent, is-absent not_applicable agent, \
         tests failed command, worded passed agent, reviewed failed agent"
    );
    let asked = briefings(&server, "checker");
    assert_eq!(asked.len(), 2);
    assert!(!asked[0].packet.contains("`tests`") && !asked[1].packet.contains("`is-true`"));
}
