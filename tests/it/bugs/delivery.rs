//! What stories and retrospectives do to the bugs.

use super::rig::*;
use crate::support::World;
use crate::support::team::*;

#[test]
#[ignore = "slow"]
fn a_story_fixes_its_bugs_in_its_commit_and_the_retrospective_closes_them() {
    let world = World::planned_with_retrospectives(&["1-1-alpha", "1-10-gamma", "2-1-later"]);
    let board =
        world.read(BOARD).replace("alpha: backlog", "alpha: backlog  # Source: bugs.yaml/bug-003");
    world.write(BOARD, board.replace("  1-10", "  # Source: bugs.yaml/bug-005\n  1-10"));
    let bugs = [
        record("bug-001", &["related_story: \"1.1\""]),
        record("bug-002", &["sprint_stories: [1-1-old-name]"]),
        record("bug-003", &["status: routed"]),
        record("bug-004", &["related_story: 1.10"]),
        record("bug-005", &[]),
        record("bug-006", &["related_story: 2-1", "status: fixed"]),
    ];
    let features = [
        record("feature-001", &["sprint_stories: [\"1-1-alpha: backlog\", 1-10-gamma: backlog]"]),
        record("feature-002", &["sprint_stories: [1-1, 2-1]"]),
    ];
    world.write(LEDGER, format!("bugs:\n{}features:\n{}", bugs.concat(), features.concat()));
    world.write(
        PAGE,
        page_with("")
            .replace("# Tracked Bugs\n", "# Tracked Bugs\n\n### bug-001: Mine\nMy words.\n"),
    );
    world.commit("Track bugs");
    let _server = world.model(team);
    let with = |ledger: &str, status: &str| {
        let all = each(&yaml(ledger), "status").into_iter();
        all.filter_map(|it| it.strip_suffix(status).map(|id| id.trim().to_owned()))
            .collect::<Vec<_>>()
    };

    world.headless(&["deliver", "1-1", "--set", "deliver.tester=false"]).exits(0);
    assert_eq!(world.git(&["rev-list", "--count", &format!("main..{BRANCH}")]), "1");
    assert_eq!(with(&world.merged(LEDGER), "fixed"), ["bug-001", "bug-002", "bug-003", "bug-006"]);
    assert!(with(&world.merged(LEDGER), "implemented").is_empty());
    assert!(section(&world.merged(PAGE), "Fixed Bugs").contains("bug-001: Mine\nMy words."));
    assert_eq!(world.git(&["status", "--porcelain"]), "");
    let listed = world.run(&["bugs", "list", "--status", "fixed", "--json"]).json();
    assert!(listed["bugs"][0]["id"] == "bug-001" && listed["bugs"][0]["unlanded"] == true);

    // Work on the same lines goes on: some of it is committed, and some is not.
    world.headless(&["bugs", "verify", "bug-001"]).exits(3);
    world.run(&["answer", "bug-001", "no", "--resume"]).exits(0);
    world.commit("Send one back");
    let late = record("bug-007", &["related_story: 1-10"]);
    world.write(LEDGER, world.read(LEDGER).replace("features:\n", &format!("{late}features:\n")));
    world
        .write(PAGE, world.read(PAGE).replace("# manual input\n", "# manual input\n- Just seen\n"));
    world.headless(&["deliver", "1", "--set", "deliver.tester=false"]).exits(0);
    let story = world.git(&["show", &format!("{BRANCH}~:{LEDGER}")]);
    assert_eq!(with(&story, "implemented"), ["feature-001"]);
    world.run(&["land"]).exits(0);

    let (ledger, page) = (world.read(LEDGER), world.read(PAGE));
    let closed = ["bug-002", "bug-003", "bug-004", "bug-005", "bug-007", "feature-001"];
    assert_eq!(with(&ledger, "closed"), closed);
    assert_eq!([with(&ledger, "triaged"), with(&ledger, "fixed")], [["bug-001"], ["bug-006"]]);
    assert_eq!(yaml(&ledger)["statistics"]["total_active"], 3);
    assert!(section(&page, "manual input").contains("- Just seen"));
    assert_eq!(section(&page, "Fixed Bugs").matches("**Status:** closed").count(), 5);
    assert_eq!(world.git(&["diff", "--cached", "--name-only"]), "");
}
