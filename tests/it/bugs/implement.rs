//! Each route, and the verification that follows.

use super::rig::*;
use crate::support::World;
use crate::support::team::*;

fn tracking(reports: &str) -> World {
    let world = World::planned(&THREE[..1]);
    world.write(PAGE, page_with(reports));
    world.write(LEDGER, "bugs: []\n");
    world.write(PRD, "# PRD\n\nExports are kept for a day.\n");
    world.commit("Track bugs");
    world
}

fn triage(world: &World) {
    world.headless(&TRIAGE).exits(3);
    world.answer_all("accept");
    world.headless(&["resume"]).exits(0);
}

#[test]
#[ignore = "slow"]
fn every_route_goes_from_an_uncommitted_triage_to_landed_work() {
    let world = tracking(
        "- Typo is:low/trivial\n- Rounding is:high/small\n- Feature: Keep is:low/small/prd\n- Meh is:low/complex",
    );
    let server = world.model(team);
    triage(&world);
    world.run(&["bugs", "implement", "--all", "--dry-run"]).exits(0).says("bug-002      tech-spec");

    let gate = &world.headless(&["bugs", "implement", "--all"]).exits(3).json()["gates"][0];
    let detail = gate["detail"].as_str().unwrap();
    assert!(detail.contains("+Exports are kept for a week.") && gate["default"].is_null());
    assert!(world.merged(PRD).contains("a day"));
    world.run(&["bugs", "implement", "feature-001"]).exits(2).says("has feature-001 already");
    world.run(&["answer", "feature-001", "revise", "--say", "Shorter.", "--resume"]).exits(3);
    assert!(briefings(&server, "course-corrector")[1].packet.contains("Shorter."));
    world.run(&["answer", "feature-001", "approve", "--resume"]).exits(0);

    let statuses = ["bug-001 fixed", "bug-002 fixed", "bug-003 backlog", "feature-001 routed"];
    assert_eq!(each(&world.ledger(), "status"), statuses);
    assert_eq!(world.delivered(), ["bug-001", "bug-002", "feature-001"]);
    assert_eq!(briefings(&server, "story-writer").len(), 1);
    world.run(&["bugs", "list"]).says("fixed*").says("not landed");
    world.run(&["bugs", "implement", "bug-003"]).exits(2).says("--route");
    let story = "2-1-implement-feature-001";
    let row = format!("{story}: ready-for-dev  # Source: bugs.yaml/feature-001");
    assert!(world.merged(BOARD).contains(&row), "{}", world.merged(BOARD));
    assert_eq!(world.ledger()["features"][0]["sprint_stories"][0], story);

    world.headless(&["deliver", "2-1"]).exits(0);
    world.run(&["land"]).exits(0);

    assert_eq!(world.ledger()["features"][0]["status"], "implemented");
    assert!(world.read(PRD).contains("a week") && world.project.join("src/bug-001.txt").exists());
    assert!(world.read("_bmad-output/implementation-artifacts/spec-bug-002.md").contains("done"));
    let page = world.read(PAGE);
    assert!(section(&page, "Fixed Bugs").contains("### [IMPLEMENTED] bug-002: Rounding"));
    assert!(section(&page, "Implemented Features").contains("feature-001"));
    assert_eq!(section(&page, "Tracked Bugs").matches("### ").count(), 1);
}

#[test]
fn sweep_a_committed_record_is_marked_in_the_fix_and_no_sends_it_back_even_before_landing() {
    let mut world = tracking("- One\n- Two");
    let server = world.model(team);
    triage(&world);
    world.commit("Triage");

    world.set_env("GANGLINE_LOG", "gangline=trace");
    let mut leader = world.spawn(&["bugs", "implement", "bug-001", "-H"]);
    leader.wait_for("briefed");
    leader.kill();
    assert_eq!(world.ledger()["bugs"][0]["status"], "in-progress");
    world.kill_until_done(world.spawn(&["resume", "--headless"]), 2..25, 2);
    assert_eq!(world.delivered(), ["bug-001"]);
    assert_eq!(each(&yaml(&world.merged(LEDGER)), "status"), ["bug-001 fixed", "bug-002 triaged"]);
    world.run(&["land"]).exits(0);
    assert_eq!(world.git(&["status", "--porcelain"]), "");

    world.headless(&["bugs", "implement", "bug-002"]).exits(0);
    world.headless(&["bugs", "verify"]).exits(3).says("not in your branch yet");
    world.run(&["answer", "bug-002", "no", "--say", "Still on Mondays."]).exits(0);
    world.run(&["answer", "bug-001", "yes", "--resume"]).exits(0);
    world.run(&["land"]).exits(0);

    let ledger = world.ledger();
    assert_eq!(each(&ledger, "status"), ["bug-001 closed", "bug-002 triaged"]);
    assert_eq!(ledger["statistics"]["total_active"], 1);
    assert!(section(&world.read(PAGE), "Tracked Bugs").contains("Sent back. Still on Mondays."));
    world.headless(&["bugs", "implement", "bug-002"]).exits(0);
    assert!(briefings(&server, "developer").last().unwrap().packet.contains("Still on Mondays."));
    assert_eq!(each(&world.ledger(), "status")[1], "bug-002 fixed");
}

#[test]
#[ignore = "slow"]
fn a_fix_that_fails_is_blocked_and_a_rejected_course_changes_nothing() {
    let world = tracking("- Hard\n- Large is:critical/small");
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) => write("src/a.txt", "broken")
            .and_call("write_file", serde_json::json!({"path": LEDGER, "content": "bugs: mine\n"})),
        _ => team(seen),
    });
    triage(&world);

    world.headless(&["bugs", "implement", "--all"]).exits(3);
    let ended = world.headless(&["answer", "bug-002", "reject", "--resume"]).exits(1);

    assert_eq!(each(&world.ledger(), "status"), ["bug-001 blocked", "bug-002 triaged"]);
    assert!(world.delivered().is_empty());
    std::fs::write(ended.worktree(0).join("src/a.txt"), "mended").unwrap();
    world.headless(&["resume"]).exits(0);
    assert_eq!(each(&world.ledger(), "status"), ["bug-001 fixed", "bug-002 triaged"]);
    assert_eq!(
        world.git(&["show", "--name-only", "--format=%s", BRANCH]),
        "Fix bug-001: Hard\n\nsrc/a.txt"
    );
}

#[test]
fn a_plan_that_git_ignores_is_shown_at_the_gate_and_changed_where_it_is() {
    let world = tracking("- Large is:critical/small");
    world.write(".gitignore", "_bmad-output/\n");
    world.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    world.commit("Keep the plan out of git");
    let _server = world.model(team);
    triage(&world);

    world
        .headless(&["bugs", "implement", "bug-001"])
        .exits(3)
        .says("+Exports are kept for a week.");
    assert!(world.read(PRD).contains("a day"));
    world.run(&["answer", "bug-001", "approve", "--resume"]).exits(0);

    assert!(world.read(PRD).contains("a week"));
    assert_eq!(world.read(BOARD).matches("# Source: bugs.yaml/bug-001").count(), 1);
    assert_eq!(each(&world.ledger(), "status"), ["bug-001 routed"]);
}

#[test]
fn a_fork_fixes_the_bug_again_on_its_branch_and_leaves_the_records_alone() {
    let world = tracking("- Typo is:low/trivial");
    let _server = world.model(team);
    triage(&world);
    world.headless(&["bugs", "implement", "--all"]).exits(0);
    let briefed = world.events().into_iter().find(|event| event["type"] == "agent_prompted");
    world.write(LEDGER, world.read(LEDGER).replace("status: fixed", "status: triaged"));
    let records = world.read(LEDGER);

    let forked =
        world.headless(&["fork", "--at", &briefed.unwrap()["seq"].to_string()]).exits(0).json();

    let fix = format!("{}:src/bug-001.txt", forked["branch"].as_str().unwrap());
    assert_eq!(forked["run"], world.git(&["show", &fix]));
    assert_eq!(world.read(LEDGER), records);
}
