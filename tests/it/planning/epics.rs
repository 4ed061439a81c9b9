use serde_json::json;

use super::rig::{PRD, answer, asked, epic, finish, story, whole_team};
use crate::support::team::{BOARD, CHECK, EPICS, VERIFY};
use crate::support::{Answer, Hold, Seen, World};

const REQUIREMENTS: &str =
    "See FR-3.\n\n- **FR-1:** Book.\n- FR-2: Refuse.\n\n| FR-3 | List. |\n\n#### FR-4: Pay\n";

fn planners(seen: &Seen) -> Answer {
    let need = |kind, text| json!({"kind": kind, "text": text, "source": "a heading"});
    let stories = |stories| finish(json!({ "stories": stories }));
    let verdict = |code, verdict, place| json!({"code": code, "verdict": verdict, "place": place, "reason": "So."});
    match (seen.agent.as_str(), seen.turn) {
        ("requirements-analyst", _) => finish(json!({"requirements": [
            need("architecture", "Use SQLite."), need("ux", "Big\nbuttons."), need("functional", "Log in."),
        ]})),
        ("epic-planner", 0) => {
            finish(json!({"epics": [epic("All", &["FR-1", "FR-9"])], "left_out": []}))
        }
        ("epic-planner", _) => finish(json!({
            "epics": [epic("Booking", &["FR-1", "FR-2", "AR1", "AR2"]), epic("# Days", &["FR-3", "UX-DR1"])],
            "left_out": [{"code": "FR-4", "reason": "Rooms are free."}],
        })),
        ("story-planner", _) if seen.packet.contains("close the gaps") => {
            stories(json!([story("Log in", &[["2.1", "1.2"][seen.turn]], &["AR2"])]))
        }
        ("story-planner", _) if seen.packet.contains("of epic 2") => {
            stories(json!([story("List\n## Epic 9", &["Story 1.1"], &["FR-3", "UX-DR1"])]))
        }
        ("story-planner", 0) => {
            stories(json!([story("Book", &["1.2"], &["FR-7"]), story("Refuse", &[], &[])]))
        }
        ("story-planner", _) => {
            stories(json!([story("Book", &[], &["FR-1"]), story("Refuse", &["1.1"], &["FR-2"])]))
        }
        _ => finish(
            json!({"verdicts": [verdict("AR1", "covered", "1.1"), verdict("AR2", "missing", "1")]}),
        ),
    }
}

#[test]
fn documents_become_epics_behind_a_gate_and_an_auditor_closes_the_gaps_across_a_kill() {
    let world = World::repo(&[
        (PRD, REQUIREMENTS),
        ("docs/architecture.md", "SQLite."),
        ("docs/ux.md", "Big buttons."),
        ("TODO.md", "- [ ] Something else\n"),
    ]);
    let hold = Hold::default();
    let (held, is_second) = (hold.clone(), |seen: &Seen| seen.packet.contains("stories of epic 2"));
    let server = world.model(move |seen| {
        if is_second(seen) {
            held.wait();
        }
        planners(seen)
    });
    let gate = world.run(&["run", "plan-epics", "--json"]).exits(3).json()["gates"][0].clone();
    let detail = gate["detail"].as_str().unwrap();
    assert!(detail.starts_with("## Epic 1: Booking\nBooking works.\n- FR-1: Book.\n"), "{detail}");
    assert!(detail.contains("## Left out\n- FR-4: Rooms are free."), "{detail}");
    let gate = answer(&world, &["--say", "Are you sure?"], 3)["gates"][0]["id"].clone();
    assert!(!world.project.join(EPICS).exists() && asked(&server, "story-planner").is_empty());

    world.run(&["answer", gate.as_str().unwrap(), "accept"]).exits(0);
    let run = world.spawn(&["resume"]);
    server.wait_until(|all| all.iter().any(is_second));
    run.kill();
    hold.release();
    let outputs = world.headless(&["resume"]).exits(0).json()["outputs"].clone();

    let plan = world.read(EPICS);
    let opening = "# Epics\n\n## Requirements Inventory\n\n- FR-3: List.\n- FR-1: Book.\n- FR-2: Refuse.\n- FR-4: Pay\n\
         - AR1: Use SQLite.\n- UX-DR1: Big buttons.\n- AR2: Log in.\n\n## Epic 1: Booking\n\nBooking works.\n\n\
         ### Story 1.1: Book\n\nAs a member,\nI want a room,\nso that I can train.\n\n**Acceptance Criteria:**\n\n\
         **Given** a free room\n**When** I book it\n**Then** it is mine\n\n\
         **Depends on:** none\n\n**Covers:** FR-1, AR1\n\n### Story 1.2: Refuse\n";
    assert!(plan.starts_with(opening), "{plan}");
    let shown = world.run(&["sprint", "show", "--json"]).json();
    assert_eq!(shown["board"], BOARD);
    let stories = shown["stories"].as_array().unwrap().iter();
    assert_eq!(
        json!(stories.map(|it| json!([it["key"], it["depends_on"]])).collect::<Vec<_>>()),
        json!([
            ["1-1-book", []],
            ["1-2-refuse", ["1-1-book"]],
            ["1-3-log-in", ["1-2-refuse"]],
            ["2-1-list-epic-9", ["1-1-book"]],
        ])
    );
    assert_eq!(
        [&outputs["uncovered"], &outputs["score"], &outputs["passed"]],
        [&json!(["FR-4"]), &json!(85), &json!(false)]
    );
    assert!(outputs["result"].as_str().unwrap().contains("FR-4  Rooms are free."));

    let analyst = asked(&server, "requirements-analyst").concat();
    assert!(analyst.contains(&format!("{PRD}, docs/architecture.md, docs/ux.md")), "{analyst}");
    let epics = asked(&server, "epic-planner");
    assert!(
        epics[1].contains("FR-2 is in no epic") && epics[1].contains("no requirement \"FR-9\"")
    );
    assert!(epics.len() == 3 && epics[2].contains("Are you sure?"));
    let stories = asked(&server, "story-planner");
    assert!(stories[1].contains("1.1 depends on `1.2`") && stories[1].contains("covers `FR-7`"));
    assert!(stories.len() == 6 && stories[3].contains("1.2 Refuse (backlog)"));
    assert!(stories[5].contains("1.3 depends on `2.1`"));
    let audit = asked(&server, "coverage-auditor").concat();
    assert!(audit.contains("AR1: Use SQLite.") && audit.contains("AR2: Log in."), "{audit}");
    assert!(!audit.contains("FR-"), "what a person left out is settled");

    let calls = server.requests().len();
    world.headless(&["run", "plan-epics"]).exits(0);
    assert_eq!((world.read(EPICS), server.requests().len()), (plan, calls));
}

#[test]
fn an_idea_becomes_merged_code() {
    let world = World::repo(&[("test.sh", CHECK), (".gangline/config.toml", VERIFY)]);
    let server = world.model(whole_team);
    let chain = ["run", "document", "plan-epics[min:100]", "--input", "idea=Book rooms", "--json"];
    assert_eq!(world.run(&chain).exits(0).json()["outputs"]["epics"], EPICS);
    assert!(asked(&server, "document-writer")[0].contains("Book rooms"));
    assert!(asked(&server, "coverage-auditor").is_empty());
    world.run(&["sprint", "validate"]).exits(0);

    world.commit("Plan it");
    world.headless(&["deliver", "--jobs", "2"]).exits(0);
    assert_eq!(world.delivered(), ["1-1-book", "1-2-cancel"]);
    assert!(asked(&server, "planner").is_empty(), "the plan says what needs what");
    assert!(asked(&server, "story-writer")[0].contains("**When** I book it"));
    world.run(&["land"]).exits(0);
    assert_eq!(world.read("src/1-2-cancel.txt"), "works\n");
    assert!(world.read(BOARD).contains("1-2-cancel: done"));
}
