//! The user's checkout is theirs.

use crate::support::World;
use crate::support::team::*;

#[test]
fn delivering_again_builds_on_what_is_not_landed_and_on_the_base_s_new_commits() {
    let world = World::planned(&THREE);
    let server = world.model(good);
    world.headless(&["deliver", "1-1"]).exits(0);
    world.run(&["status"]).says("1 commit delivered but not landed");
    // The row next to the one that the run changed, which is a conflict as text.
    world.write(BOARD, world.read(BOARD).replace("1-2-beta: backlog", "1-2-beta: done # by hand"));
    world.commit("Do 1-2 by hand");

    assert_eq!(world.headless(&["deliver", "1"]).exits(0).states(), ["done"]);
    let requests = server.requests().len();
    world.run(&["deliver", "1"]).exits(0).says("Nothing to deliver");
    world.run(&["land"]).exits(0).says("Story 1-10: gamma");
    world.run(&["deliver", "1"]).exits(0).says("Nothing to deliver");

    assert_eq!(server.requests().len(), requests);
    assert_eq!(world.delivered(), [THREE[0], THREE[2]]);
    assert_eq!(world.git(&["rev-parse", "main"]), world.git(&["rev-parse", BRANCH]));
    assert!(world.read(BOARD).contains("1-1-alpha: done\n  1-2-beta: done # by hand\n"));
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

#[test]
fn land_changes_nothing_if_it_would_overwrite_uncommitted_work() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(good);
    world.write("test.sh", "exit 1 # uncommitted, and none of the run's business");
    world.headless(&["deliver"]).exits(0);
    world.write("src/1-1-alpha.txt", "my draft");
    let before =
        world.git(&["status", "--porcelain", "--branch"]) + &world.git(&["rev-parse", "HEAD"]);

    world.run(&["land"]).exits(2).says("would overwrite uncommitted work in src/1-1-alpha.txt");

    assert_eq!(
        world.git(&["status", "--porcelain", "--branch"]) + &world.git(&["rev-parse", "HEAD"]),
        before
    );
    assert_eq!(world.read("src/1-1-alpha.txt"), "my draft");
    std::fs::remove_file(world.project.join("src/1-1-alpha.txt")).unwrap();
    world.run(&["land"]).exits(0);
    assert_eq!(world.git(&["status", "--porcelain"]), " M test.sh");
}

#[test]
fn a_conflict_with_the_base_is_left_to_the_user() {
    let world = World::planned(&THREE[..2]);
    let _server = world.model(good);
    world.headless(&["deliver", "1-1"]).exits(0);
    world.write("src/1-1-alpha.txt", "mine");
    world.commit("The same file");
    let refs = world.git(&["for-each-ref"]);

    world
        .run(&["land"])
        .exits(2)
        .says("conflict in src/1-1-alpha.txt")
        .says("git merge gangline/main");
    world.headless(&["deliver"]).exits(2).says("conflict in src/1-1-alpha.txt");

    assert_eq!(world.git(&["for-each-ref"]), refs);
}

#[test]
fn uncommitted_planning_files_stop_the_run_before_it_spends_anything() {
    let world = World::planned(&THREE);
    let server = world.model(good);
    world.write(story_path(THREE[0]), STORY);
    world.headless(&["deliver"]).exits(2).says("not committed").says(&story_path(THREE[0]));
    world.commit("A story");
    world.write(EPICS, world.read(EPICS) + "More.\n");
    world.headless(&["deliver"]).exits(2).says(EPICS).says("commit them");

    assert!(server.requests().is_empty());
    assert_eq!(world.run(&["runs", "--json"]).stdout.trim(), "[]");
}

#[test]
fn ignored_planning_files_are_updated_where_the_user_keeps_them() {
    let world = World::planned_with_retrospectives(&THREE[..2]);
    world.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    world.write(".gitignore", "_bmad-output/\n");
    world.commit("Keep plans private");
    let server = world.model(good);

    world.headless(&["deliver"]).exits(0);

    assert_eq!(
        world.read(BOARD),
        "development_status:\n  epic-1: done\n  1-1-alpha: done\n  1-2-beta: done\n"
    );
    let story = world.read(story_path(THREE[1]));
    assert!(
        story.contains("Status: done")
            && story.contains("- [x] Build it")
            && story.contains("**PASS**")
    );
    assert!(briefings(&server, "developer")[1].packet.contains(&story_path(THREE[0])));
    assert!(!world.git(&["ls-tree", BRANCH]).contains("_bmad-output"));
    assert!(world.git(&["status", "--porcelain", "--ignored", "-uall"]).contains("epic-1-retro-"));
    world.run(&["deliver"]).exits(0).says("Nothing to deliver");
}

#[test]
fn the_user_s_branches_and_git_settings_are_left_alone() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(good);
    world.git(&["switch", "-qc", "gangline-work/1-1-alpha"]);
    world.write("unrelated.txt", "x");
    world.commit("Unrelated");
    world.git(&["switch", "-q", "main"]);
    world.write(".git/info/exclude", "# mine\n");
    let settings = || {
        world.read(".git/config")
            + &world.read(".git/info/exclude")
            + &world.git(&["rev-parse", "gangline-work/1-1-alpha"])
    };
    let before = settings();

    world.headless(&["deliver"]).exits(0);

    assert_eq!(settings(), before);
    assert!(!world.git(&["ls-tree", BRANCH]).contains("unrelated.txt"));
}

#[test]
fn a_failed_story_s_branch_is_kept_through_a_cancel() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(|_| crate::support::Answer::refusal());
    let worktree = world.headless(&["deliver"]).exits(1).says("refused").worktree(0);

    world.run(&["cancel"]).exits(0).says("is kept in");

    assert!(worktree.exists());
    assert!(world.git(&["branch", "--list", "gangline-work/*"]).contains("1-1-alpha"));
}

#[test]
fn the_integration_branch_is_never_moved_under_a_checkout() {
    let world = World::planned(&THREE[..1]);
    let _server = world.model(good);
    world.git(&["worktree", "add", "-q", "-b", BRANCH, "../look"]);

    world.headless(&["deliver"]).exits(2).says("gangline/main is checked out in");
    world.headless(&["-C", "../look", "deliver"]).exits(2).says("git switch main");
}

#[test]
fn commits_that_the_user_removed_are_not_brought_back() {
    let world = World::planned(&THREE[..1]);
    world.write("secret.txt", "oops");
    world.commit("A mistake");
    let old = world.git(&["rev-parse", "--short=8", "HEAD"]);
    let _server = world.model(good);
    world.headless(&["deliver"]).exits(0);
    world.git(&["reset", "-q", "--hard", "HEAD~"]);

    world.run(&["land"]).exits(2).says(&format!("git rebase --onto main {old} {BRANCH}"));
    world.git(&["rebase", "-q", "--onto", "main", &old, BRANCH]);
    world.git(&["switch", "-q", "main"]);
    world.run(&["land"]).exits(0);

    assert!(
        world.project.join("src/1-1-alpha.txt").exists()
            && !world.project.join("secret.txt").exists()
    );
}

#[test]
fn once_work_is_landed_the_base_has_the_last_word_on_it() {
    let world = World::planned(&THREE[..2]);
    let _server = world.model(good);
    world.headless(&["deliver", "1-1"]).exits(0);
    world.run(&["land"]).exits(0);

    world.git(&["commit", "-q", "--amend", "-m", "Reworded, as by a rebase"]);
    world.run(&["land"]).exits(0).says("Nothing to land");
    world.git(&["reset", "-q", "--hard", "HEAD~"]);

    assert_eq!(world.headless(&["deliver", "1-1"]).exits(0).states(), ["done"]);
    assert_eq!(world.git(&["rev-list", "--count", BRANCH]), "2");
}
