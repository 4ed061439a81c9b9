//! `plan-epics` on a plan that a person wrote.

use serde_json::{Value, json};

use super::rig::{PRD, answer, asked, epic, finish, story};
use crate::support::team::{BOARD, EPICS};
use crate::support::{Answer, Seen, World};

const PLAN: &str = "\u{feff}# Café plan\n\n## Epic 1: Shop\n\n### Story 1.1: Cart\nHolds FR1.\n\n---\n\n\
                    ### Story 1.2: Pay\nBy card.\n\n#### Notes\nMine.\n\n\
                    ### Story 1.3: Ship\n**Depends on:** the courier's API\n";
const ROWS: &str = "development_status: # mine\n  epic-1: in-progress\n  1-1-cart: done\n  1-2-pay: backlog\n  \
                    1-3-ship: backlog\n  epic-1-retrospective: optional\n";

fn saved(plan: &str) -> String {
    plan.replace('\n', "\r\n")
}

fn shop() -> World {
    World::repo(&[(EPICS, &saved(PLAN)), (BOARD, ROWS), (PRD, "- FR1: A cart.\n- FR2: Refunds.\n")])
}

fn planners(seen: &Seen) -> Answer {
    let needs = |first: Value, second: Value| {
        finish(
            json!({"dependencies": [{"story": "1.2", "needs": first}, {"story": "1.3", "needs": second}]}),
        )
    };
    match (seen.agent.as_str(), seen.turn) {
        ("story-refiner", 0) => finish(json!({"text": "By card.\n\n### Story 1.4: Split off\n"})),
        ("story-refiner", _) => finish(json!({"text": "By card or cash.\n\n#### Notes\nMine."})),
        ("planner", 0) => needs(json!(["1.3"]), json!(["1.2"])),
        ("planner", 1) => needs(json!(["1.9"]), json!([])),
        ("planner", _) => needs(json!(["1.3"]), json!([])),
        ("requirements-analyst", _) if seen.packet.contains("one more epic") => finish(
            json!({"requirements": [{"kind": "functional", "text": "Gift.", "source": "request"}]}),
        ),
        ("requirements-analyst", _) => finish(json!({"requirements": []})),
        (agent, _) => {
            let is_gift = seen.packet.contains("Gift cards")
                && !seen.packet.contains("epic 3")
                && !seen.packet.contains("to be planned. They");
            let (title, code) = if is_gift { ("Gift cards", "AR1") } else { ("Refunds", "FR2") };
            finish(match agent {
                "epic-planner" => json!({"epics": [epic(title, &[code])], "left_out": []}),
                _ => json!({"stories": [story(title, &["1.2"], &[code])]}),
            })
        }
    }
}

#[test]
fn a_story_is_refined_and_dependencies_are_derived_with_no_other_byte_changed() {
    let world = shop();
    let server = world.model(planners);
    let refine =
        ["run", "plan-epics", "--input", "refine=1.2", "--input", "how=Take cash", "--json"];
    let gate = world.run(&refine).exits(3).json()["gates"][0].clone();
    assert!(gate["detail"].as_str().unwrap().contains("-By card.\n+By card or cash.\n"), "{gate}");
    let asks = asked(&server, "story-refiner");
    assert!(asks[0].contains("Take cash") && asks[1].contains("may hold no heading"));

    // An edit made while the gate is open is not written over.
    let edited = saved(&PLAN.replace("Mine.", "Still mine."));
    world.write(EPICS, &edited);
    assert!(answer(&world, &["accept"], 1).to_string().contains("edited in the meantime"));
    assert_eq!(world.read(EPICS), edited);

    world.write(EPICS, saved(PLAN));
    world.run(&["resume"]).exits(0);
    let refined = PLAN.replace("By card.", "By card or cash.");
    assert_eq!(world.read(EPICS), saved(&refined));

    world.headless(&["run", "plan-epics", "--input", "dependencies=true"]).exits(0);
    let asks = asked(&server, "planner");
    assert!(!asks[0].contains("Key: 1.1") && asks[1].contains("1-2-pay"), "{}", asks[1]);
    assert!(asks[2].contains("depends on 1.9, which does not exist"));
    let linked = refined.replace("Mine.\n", "Mine.\n\n**Depends on:** Story 1.3\n")
        + "\n**Depends on:** none\n";
    assert_eq!((world.read(EPICS), world.read(BOARD)), (saved(&linked), ROWS.to_owned()));
    assert_eq!(world.run(&["sprint", "show", "--json"]).json()["next"]["key"], "1-3-ship");

    world.headless(&["run", "plan-epics", "--input", "refine=9.9"]).exits(2).says("no story");
    let done = world.headless(&["run", "plan-epics", "--input", "refine=1-1"]).exits(1);
    assert!(done.stdout.contains("story 1.1 is done"), "{}", done.stdout);
}

#[test]
fn an_epic_is_added_and_a_plan_is_extended_after_what_is_there() {
    let world = shop();
    let server = world.model(planners);
    // A row that was taken off the board does not come back.
    let rows = ROWS.replace("  1-3-ship: backlog\n", "");
    world.write(BOARD, &rows);
    let added = world.headless(&["run", "plan-epics", "--input", "add=Gift cards"]).exits(0).json();
    assert_eq!(added["outputs"]["uncovered"], json!(["FR2"]), "an old gap is reported, not filled");
    let inventory =
        PLAN.replace("## Epic 1", "## Requirements Inventory\n\n- AR1: Gift.\n\n## Epic 1");
    let plan = world.read(EPICS);
    assert!(plan.starts_with(&saved(&format!("{inventory}\n## Epic 2: Gift cards\n"))), "{plan}");

    world.run(&["run", "plan-epics"]).exits(3);
    answer(&world, &["extend"], 3);
    assert_eq!(answer(&world, &["accept"], 0)["outputs"]["passed"], true);
    assert!(
        asked(&server, "epic-planner")[1].contains("To be planned:\nFR2: Refunds.\n\nThe other")
    );
    assert!(asked(&server, "story-planner")[0].contains("1.3 Ship (not on the board)"));
    let board = world.read(BOARD);
    assert!(board.starts_with(&rows), "{board}");
    assert!(board.contains("2-1-gift-cards: backlog") && board.contains("3-1-refunds: backlog"));
    assert!(asked(&server, "coverage-auditor").is_empty());
}

#[test]
fn a_dependency_means_the_story_that_took_over_a_dropped_one_s_number() {
    let plan = "## Epic 1: Shop\n### Story 1.1: New\n### Story 1.1: Old\n\
                ### Story 1.2: Pay\n**Depends on:** Story 1.1\n";
    let rows = "development_status:\n  1-1-new: done\n  1-1-old: dropped\n  1-2-pay: backlog\n";
    let world = World::repo(&[(EPICS, plan), (BOARD, rows)]);
    let shown = world.run(&["sprint", "show", "--json"]).json();
    assert_eq!(shown["stories"][2]["depends_on"], json!(["1-1-new"]));
    assert_eq!(shown["next"]["key"], "1-2-pay");
}
