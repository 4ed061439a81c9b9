//! From `# manual input` to the tracked lists.

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Hold, Pty, World};

fn reported(reports: &str) -> World {
    let world = World::new();
    world.write(PAGE, page_with(reports));
    world
}

#[test]
#[ignore = "slow"]
fn every_cell_of_the_routing_table_gives_its_route() {
    let [fix, spec, course, backlog] = ["direct-fix", "tech-spec", "correct-course", "backlog"];
    let table = [
        ("critical", [course, course, course, course]),
        ("high", [fix, spec, course, course]),
        ("medium", [fix, spec, course, course]),
        ("low", [fix, backlog, backlog, backlog]),
    ];
    let mut cells = Vec::new();
    for (severity, routes) in table {
        let row = ["trivial", "small", "medium", "complex"].into_iter().zip(routes);
        cells.extend(row.map(|(complexity, route)| (format!("{severity}/{complexity}"), route)));
    }
    let impacts = ["low/trivial/prd", "low/small/architecture", "high/trivial/ux"];
    cells.extend(impacts.map(|cell| (cell.to_owned(), course)));
    let world =
        reported(&cells.iter().map(|(it, _)| format!("- It is:{it}\n")).collect::<String>());
    let _server = world.model(team);

    world.headless(&TRIAGE).exits(3);
    assert!(!world.project.join(LEDGER).exists());
    world.answer_all("accept");
    world.headless(&["resume"]).exits(0);

    let expected = cells.iter().zip(1..).map(|((_, route), n)| format!("bug-{n:03} {route}"));
    let ledger = world.ledger();
    assert_eq!(each(&ledger, "recommended_workflow"), expected.collect::<Vec<_>>());
    let counts = &ledger["statistics"];
    assert_eq!(counts["total_active"], 19);
    assert_eq!(counts["by_severity"], json!({"critical": 4, "high": 5, "medium": 4, "low": 6}));
    assert_eq!(counts["by_workflow"], json!({fix: 3, spec: 2, course: 11, backlog: 3}));
    assert_eq!(section(&world.read(PAGE), "manual input").trim(), "---");
}

#[test]
fn a_person_accepts_changes_or_skips_and_may_edit_both_files_meanwhile() {
    let world = reported(
        "## Bug: Login fails\nOn Safari.\nReported by: Ann\nDate: 2025-01-15\n\n\
         - **Slow export**: a minute\n- Vague\n- Taken back\n1. Feature: Dark mode\n2. Add sharing",
    );
    let server = world.model(|seen| match seen.packet.contains("says: It loses data") {
        true => Answer::finish(json!({
            "status": "done", "summary": "Worse.", "severity": "critical", "complexity": "small",
            "doc_impact": ["ux"], "related_story": "1.10",
        })),
        false => team(seen),
    });
    let waiting = world.headless(&TRIAGE).exits(3).json();
    assert!(waiting["gates"].as_array().unwrap().iter().all(|gate| gate["default"].is_null()));
    assert!(server.requests().iter().all(|seen| !seen.tools.iter().any(|it| it == "edit_file")));
    world.run(&TRIAGE).exits(3).says("has bug-001, bug-002");

    let edited = world.read(PAGE).replace("On Safari.", "On Safari 17.");
    world.write(PAGE, edited.replace("- Taken back\n", "- Added meanwhile\n"));
    world.write(LEDGER, format!("bugs:\n{}", record("bug-002", &["owner: me"])));
    let change = |id, words| drop(world.run(&["answer", id, "change", "--say", words]).exits(0));
    change("bug-001", "It loses data");
    change("bug-002", "severity=lwo");
    change("bug-005", "kind=feature, complexity: small");
    world.decide(&[("bug-003", "skip"), ("bug-004", "accept"), ("feature-001", "accept")]);
    world.headless(&["resume"]).exits(3).says("`lwo` is not one of");
    change("bug-002", "severity=low complexity=medium");
    world.run(&["answer", "bug-001", "accept"]).exits(0);
    let ended = world.headless(&["resume"]).exits(0);

    assert_eq!(ended.states(), ["done", "done", "skipped", "skipped", "done", "done"]);
    let (ledger, page) = (world.ledger(), world.read(PAGE));
    let routes = [
        "bug-001 correct-course",
        "bug-002 -",
        "bug-006 backlog",
        "feature-001 direct-fix",
        "feature-002 tech-spec",
    ];
    assert_eq!(each(&ledger, "recommended_workflow"), routes);
    let login = ledger["bugs"].as_array().unwrap().iter().find(|it| it["id"] == "bug-001").unwrap();
    let fields = ["description", "reported_by", "reported_date", "related_story", "status"];
    assert_eq!(
        fields.map(|it| &login[it]),
        ["On Safari 17.", "Ann", "2025-01-15", "1.10", "triaged"]
    );
    assert_eq!(login["doc_impact"], json!({"prd": false, "architecture": false, "ux": true}));
    assert_eq!(section(&page, "manual input"), "\n- Vague\n- Added meanwhile\n\n---\n");
    assert!(section(&page, "Tracked Bugs").contains("### bug-006: Slow export\n\n> a minute\n"));
    assert!(section(&page, "Tracked Feature Requests").contains("### feature-002: Add sharing"));

    // Neither a skipped report nor a deleted record frees an id.
    world.write(PAGE, page_with("- Another"));
    world.write(LEDGER, world.read(LEDGER).replace("id: bug-006", "id: gone"));
    assert_eq!(
        world.headless(&["bugs", "triage", "--dry-run"]).json()["items"][0]["key"],
        "bug-007"
    );
}

#[test]
fn assessments_run_side_by_side_and_a_terminal_asks_even_if_one_fails() {
    let (world, hold) = (reported("- One\n- Two"), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| match seen.item.as_str() {
        "bug-001" => Answer::refusal(),
        _ => {
            held.wait();
            team(seen)
        }
    });
    let mut terminal = Pty::start(&world, &TRIAGE);
    server.wait_until(|requests| requests.iter().any(|seen| seen.item == "bug-002"));
    terminal.wait_for(&["The assessment failed", "Choices: change, skip", "A choice"]);
    terminal.press("change severity=critical\r");
    hold.release();
    terminal.wait_for(&["Choices: accept, change, skip"]);
    terminal.press("a\r");
    terminal.exits(0);

    assert_eq!(each(&world.ledger(), "severity"), ["bug-001 critical", "bug-002 high"]);
}

#[test]
fn sweep_kills_all_through_the_filing_leave_each_report_tracked_once() {
    let mut world = reported("- Same\n- Same\n- Other - with words\n- Feature: More\n- Last");
    let server = world.model(team);
    world.headless(&TRIAGE).exits(3);
    world.answer_all("accept");
    world.set_env("GANGLINE_LOG", "gangline=trace");

    world.kill_until_done(world.spawn(&["resume", "--headless"]), 2..12, 2);

    let titles =
        ["bug-001 Same", "bug-002 Same", "bug-003 Other", "bug-004 Last", "feature-001 More"];
    assert_eq!(each(&world.ledger(), "title"), titles);
    let page = world.read(PAGE);
    assert_eq!((section(&page, "manual input").trim(), page.matches("### ").count()), ("---", 5));
    assert_eq!(briefings(&server, "bug-assessor").len(), 5);
}

#[test]
fn a_date_in_a_log_stays_in_the_description() {
    let world = reported("## Wrong zone\nDate: 2025-01-15\n```\nDate: Tue\n```");
    let _server = world.model(team);
    world.headless(&TRIAGE).exits(3);
    world.run(&["answer", "bug-001", "accept", "--resume"]).exits(0);

    let ledger = world.ledger();
    assert_eq!(each(&ledger, "reported_date"), ["bug-001 2025-01-15"]);
    assert_eq!(each(&ledger, "description"), ["bug-001 ```\nDate: Tue\n```"]);
}

#[test]
fn a_report_that_is_taken_away_does_not_pass_its_verdict_to_one_of_the_same_title() {
    let world = reported("- Crash - is:low/small\n- Crash - is:critical/small");
    let _server = world.model(team);
    world.headless(&TRIAGE).exits(3);
    world.write(PAGE, page_with("- Crash - is:critical/small"));
    world.answer_all("accept");
    world.headless(&["resume"]).exits(0);

    assert_eq!(each(&world.ledger(), "severity"), ["bug-002 critical"]);
}

#[test]
fn a_report_that_reached_only_the_yaml_is_not_tracked_twice() {
    let world = reported("- Half way - there");
    let (_server, before) = (world.model(team), world.read(PAGE));
    let triage = || {
        world.headless(&TRIAGE).exits(3);
        world.answer_all("accept");
        world.headless(&["resume"]).exits(0);
        (world.read(LEDGER), world.read(PAGE))
    };
    let whole = triage();
    world.write(PAGE, before);

    assert_eq!(triage(), whole);
}
