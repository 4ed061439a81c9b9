//! `sync-docs`. No test here has a provider.

use super::assert_holds;
use crate::support::World;
use crate::support::github::{GitHub, Mishap};

const BOARD: &str = "\u{feff}# Mine\r\nstatus:   done\r\n";

fn planned() -> World {
    let world = World::repo(&[(".gitignore", "_bmad-output/\n")]);
    for (file, text) in [
        ("plan/prd.md", "\u{feff}# PRD\r\n"),
        ("spec.md", "---\ntitle: A: b\ntype: feature\n---\nSpec.\n"),
        ("old/brief.md", "---\nBetween rules.\n---\n"),
        ("ux.md", "UX.\n"),
        ("board.yaml", BOARD),
        ("logo.png", "\0"),
    ] {
        world.write(format!("_bmad-output/{file}"), text);
    }
    world
}

#[test]
fn additions_apply_and_all_else_waits_for_approval() {
    let world = planned();
    let (wiki, first) = (["wiki=../wiki"], world.git(&["rev-parse", "HEAD"]));
    let stamp = format!("type: bmad\nbmad_source: {first}\n---\n");
    let has = |file: &str| world.top.join("wiki").join(file).exists();
    world.write("../wiki/Home.md", "The wiki's own.\n");
    world
        .run_with_inputs("sync-docs", &["wiki=_bmad-output/wiki"])
        .exits(1)
        .says("one inside the other");
    world.run_with_inputs("sync-docs", &[wiki[0], "changes=yes"]).exits(2).says("ask, apply, skip");

    assert_eq!(world.run_with_inputs("sync-docs", &wiki).exits(0).json()["outputs"]["score"], 100);
    assert_eq!(world.read("../wiki/plan/prd.md"), format!("---\n{stamp}# PRD\n"));
    assert_eq!(
        world.read("../wiki/spec.md"),
        format!("---\ntitle: A: b\nbmad_type: feature\n{stamp}Spec.\n")
    );
    assert_eq!(
        world.read("../wiki/old/brief.md"),
        format!("---\n{stamp}---\nBetween rules.\n---\n")
    );
    assert_eq!((world.read("../wiki/board.yaml").as_str(), has("logo.png")), (BOARD, false));

    // Neither a new commit nor git's line ends are a change.
    world.commit("Later");
    world.write("../wiki/spec.md", world.read("../wiki/spec.md").replace('\n', "\r\n"));
    world.run_with_inputs("sync-docs", &wiki).exits(0).says(", 5 up to date already");

    let edited = world.read("../wiki/ux.md") + "By hand.\n";
    world.write("../wiki/ux.md", &edited);
    world.write("_bmad-output/new.md", "New.\n");
    world.write("_bmad-output/plan/prd.md", "# PRD 2\n");
    world.write("_bmad-output/board.yaml", "status: open\n");
    std::fs::remove_file(world.project.join("_bmad-output/old/brief.md")).unwrap();
    let changes = world.run_with_inputs("sync-docs", &wiki).says("plan/prd.md (+1 -1)");
    assert!(has("new.md") && has("old/brief.md") && world.read("../wiki/board.yaml") == BOARD);
    world.write("../wiki/board.yaml", "edited: while the gate was open\n");
    let deletions = world.settle_gate(changes, &["apply"]);
    let one = world.settle_gate(deletions, &["each"]).says("Delete old/brief.md?");
    let by_hand = world.settle_gate(one, &["yes"]).says("-By hand.");
    let result = world.settle_gate(by_hand, &["yes"]).exits(0).output_text("result");

    assert_holds(
        &result,
        &["updated  plan/prd.md\ndeleted  old/brief.md\n", "board.yaml (it changed during the run"],
    );
    assert_holds(
        &world.read("../wiki/plan/prd.md"),
        &[&world.git(&["rev-parse", "HEAD"]), "# PRD 2"],
    );
    let saved = result.lines().find_map(|line| line.strip_prefix("saved    ")).unwrap();
    assert_eq!(world.read(format!("../wiki/{saved}")), edited);
    assert!(world.read("../wiki/ux.md").ends_with("UX.\n") && !has("old") && has("Home.md"));

    let unattended = world.run_with_inputs("sync-docs", &[wiki[0], "changes=apply"]).exits(0);
    assert_eq!(unattended.json()["outputs"]["score"], 80);
    assert_holds(&world.read("../wiki/board.yaml"), &["edited: while"]);
}

#[test]
#[ignore = "slow"]
fn one_pull_request_is_opened_across_a_kill_and_then_kept_up_to_date() {
    const BRANCH: &str = "gangline-docs/wiki";
    let mut world = planned();
    let github = world.github();
    let pushed = |args: &[&str]| github.state().git(GitHub::REPO, args).unwrap();
    let sync = || {
        world.run_with_inputs("sync-docs", &["wiki=wiki", "pr=true", "deletions=apply"]).exits(0)
    };
    world.write("wiki/draft.md", "Not for the pull request.\n");
    github.fail("POST", Mishap::HangAfter);
    let running =
        world.spawn(&["run", "sync-docs", "-H", "--input", "wiki=wiki", "--input", "pr=true"]);
    github.wait_for("POST");
    running.kill();

    world.headless(&["resume"]).exits(0).says("Opened https://github.invalid/acme/shop/pull/1");
    assert_eq!(
        pushed(&["diff", "--name-only", "main", BRANCH]).replace("wiki/", ""),
        ".bmad-sync.json\nboard.yaml\nold/brief.md\nplan/prd.md\nspec.md\nux.md"
    );
    assert_eq!(world.git(&["status", "--porcelain", "--branch"]), "## main\n?? wiki/");

    std::fs::remove_file(world.project.join("_bmad-output/ux.md")).unwrap();
    sync().says("Updated https://github.invalid/acme/shop/pull/1");
    assert_eq!(
        pushed(&["diff", "--name-status", &format!("{BRANCH}~"), BRANCH]),
        "M\twiki/.bmad-sync.json\nD\twiki/ux.md"
    );
    assert_eq!((github.count("POST"), pushed(&["rev-list", "--count", BRANCH]).as_str()), (1, "3"));

    // Squashed, with the branch left behind.
    github.mark_merged();
    world.git(&["add", "wiki"]);
    world.commit("Squash");
    world.git(&["push", "-q", "origin", "main"]);
    sync().says("No pull request is needed");
    world.write("_bmad-output/new.md", "New.\n");
    sync().says("Opened https://github.invalid/acme/shop/pull/2");
    assert_eq!(
        pushed(&["diff", "--name-only", &format!("main...{BRANCH}")]),
        "wiki/.bmad-sync.json\nwiki/new.md"
    );
}
