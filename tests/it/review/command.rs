//! Which change `gangline review` reads, and with whom.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, World};

fn planned_files(world: &World, args: &[&str]) -> Vec<String> {
    let plan = world.headless(&[&["review", "--dry-run"], args].concat()).exits(0).json();
    let files = plan["files"].as_array().unwrap().iter();
    files.map(|file| file["path"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn uncommitted_work_is_all_that_is_edited_staged_or_new_and_is_left_as_it_is() {
    let world = World::repo(&[("old.txt", "a\n"), ("gone.txt", "b\n"), (".gitignore", "*.log\n")]);
    world.write("staged.txt", "staged\n");
    world.git(&["add", "staged.txt"]);
    world.write("old.txt", "a\nedited\n");
    world.write("né \"w\".txt", "untracked\n");
    world.write("noise.log", "ignored\n");
    world.git(&["init", "-q", "nested"]);
    std::fs::remove_file(world.project.join("gone.txt")).unwrap();
    let state = || [world.git(&["status", "--porcelain"]), world.git(&["count-objects"])];
    let before = state();

    assert_eq!(planned_files(&world, &[]), ["gone.txt", "né \"w\".txt", "old.txt", "staged.txt"]);
    assert!(!world.project.join(".git/gangline").exists());
    let server = world.model(good);
    world.run(&["review"]).exits(0).says("Result: clean");

    assert_eq!(lenses(&server), "architecture quality security testing");
    let packet = &server.requests()[0].packet;
    assert!(
        packet.contains("\n   1  a\n   2 +edited") && packet.contains("+untracked"),
        "{packet}"
    );
    assert_eq!(state(), before);
}

#[test]
fn a_base_is_compared_from_where_the_branch_forked_even_with_a_detached_head() {
    let world = World::repo(&[("a.txt", "a\n")]);
    world.git(&["switch", "-q", "-c", "other"]);
    world.write("theirs.txt", "x\n");
    world.commit("Theirs");
    world.git(&["switch", "-q", "--detach", "main"]);
    world.write("db/migrations/1.sql", "x\n");
    world.commit("Ours");
    let server = world.model(good);

    world.run(&["review"]).exits(0).says("Nothing to review");
    assert_eq!(world.headless(&["review"]).exits(0).json()["findings"], json!([]));
    assert_eq!(world.run(&["runs", "--json"]).json(), json!([]));
    assert_eq!(planned_files(&world, &["--base", "other"]), ["db/migrations/1.sql"]);
    world.run(&["review", "--base", "other"]).exits(0);

    assert_eq!(lenses(&server), "architecture domain performance quality security testing");
}

#[test]
fn files_that_reviewers_are_not_shown_whole_are_named() {
    let world = edited();
    world.write("long.py", "x = 1\n".repeat(5000));
    world.write("vendor.min.js", "run()\n");
    let _server = world.model(good);

    let review = world.headless(&["review", "--lenses", "blind"]).exits(0).json();

    assert_eq!(review["abridged_files"], json!(["long.py", "vendor.min.js"]));
    for format in ["text", "markdown"] {
        let outcome = world.run(&["review", "--lenses", "blind", "--format", format]);
        outcome.exits(0).says("being long or generated: long.py, vendor.min.js");
    }
}

#[test]
fn a_repository_with_no_commit_can_be_reviewed() {
    let world = World::new();
    world.git(&["init", "-q"]);
    world.write("a.txt", "a\n");
    assert_eq!(planned_files(&world, &[]), ["a.txt"]);
}

#[test]
fn what_cannot_be_reviewed_is_refused_with_the_next_step() {
    let world = World::planned(&THREE);
    world.run(&["review", "--story", "1-1"]).exits(2).says("there is no work on story 1-1");
    world.write("a.txt", "a\n");
    world.write(".gangline/agents/reviewer-chatty.md", "---\n---\nTalk.\n");
    for (args, said) in [
        (&["--base", "nope"][..], "`nope` is not a commit here"),
        (&["--base=--all"], "is not a commit here"),
        (&["--story", "1"], "is an epic"),
        (&["--spec", "no.md"], "there is no spec"),
        (&["--lenses", "edg"], "did you mean `edge`?"),
        (&["--lenses", "acceptance"], "needs a spec"),
        (&["--lenses", "chatty"], "add `result: findings`"),
        (&["--story", "1-1", "--write"], "leave out --write"),
    ] {
        world.run(&[&["review"], args].concat()).exits(2).says(said);
    }
    World::new().run(&["review"]).exits(2).says("git");
}

#[test]
fn a_project_s_own_lens_only_reads_and_the_blind_one_sees_the_diff_alone() {
    let own =
        "---\ntools: [read_file, write_file, shell]\nresult: findings\n---\nCheck the wording.\n";
    let world = World::repo(&[(".gangline/agents/reviewer-copy.md", own), ("AGENTS.md", "Rules")]);
    world.write("a.txt", "a\n");
    world.write("spec.md", "It must purr.\n");
    let server = world.model(|seen| match (seen.agent.as_str(), seen.turn) {
        ("reviewer-copy", 0) => write("a.txt", "spoilt"),
        _ => done(),
    });

    world.run(&["review", "--lenses", "copy,blind,copy", "--spec", "spec.md"]).exits(0);

    assert_eq!((lenses(&server).as_str(), world.read("a.txt").as_str()), ("blind copy", "a\n"));
    let (copy, blind) =
        (&briefings(&server, "reviewer-copy")[0], &briefings(&server, "reviewer-blind")[0]);
    assert!(copy.packet.contains("`spec.md`") && copy.packet.contains("`AGENTS.md`"));
    assert!(!blind.packet.contains("purr") && !blind.packet.contains("AGENTS"), "{}", blind.packet);
    assert_eq!(blind.json()["tools"].as_array().unwrap().len(), 1);
}

#[test]
fn a_failed_reviewer_makes_the_review_incomplete_until_a_resume_has_asked_it_again() {
    let (world, is_well) = (edited(), Arc::new(AtomicBool::new(false)));
    let well = Arc::clone(&is_well);
    let server = world.model(move |seen| match seen.agent.as_str() {
        "reviewer-security" if !well.load(Ordering::SeqCst) => {
            Answer::finish(json!({"status": "blocked", "summary": "Too dark.", "findings": []}))
        }
        "reviewer-edge" => finding_of(json!([finding("Empty list", "high", APP, 2)])),
        _ => done(),
    });
    for format in ["text", "markdown", "sarif"] {
        let outcome = world.run(&["review", "--format", format]).exits(1);
        assert!(outcome.stdout.contains("incomplete") && outcome.stdout.contains("Too dark."));
        assert!(!outcome.stdout.contains("clean") && !outcome.stdout.contains("No findings"));
    }
    let args = ["review", "--lenses", "security,edge", "--fail-on", "high"];
    assert_eq!(world.headless(&args).exits(1).json()["complete"], false);

    is_well.store(true, Ordering::SeqCst);
    let resumed = world.headless(&["resume"]).exits(1).says("--fail-on high").json();

    assert_eq!((&resumed["state"], &resumed["complete"]), (&json!("done"), &json!(true)));
    assert_eq!(titles(&resumed), ["Empty list"]);
    assert_eq!(briefings(&server, "reviewer-edge").len(), 1);
}

#[test]
fn a_delivered_story_is_read_at_its_commit_landed_or_not() {
    let world = World::planned(&THREE[..2]);
    let _builders = world.model(good);
    world.headless(&["deliver"]).exits(0);
    let server =
        world.model(|_| finding_of(json!([finding("Terse", "low", "src/1-1-alpha.txt", 1)])));

    let review = world.headless(&["review", "--story", "1.1"]).exits(0).json();

    assert_eq!(titles(&review), ["Terse"]);
    assert_eq!(lenses(&server), "acceptance quality security");
    assert!(!server.requests()[0].packet.contains("src/1-2-beta"));
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
    world.run(&["land"]).exits(0);
    assert!(planned_files(&world, &["--story", "1-1"]).contains(&"src/1-1-alpha.txt".to_owned()));
}

#[test]
fn a_story_under_way_is_read_from_its_baseline_and_written_to_only_when_asked() {
    let world = World::planned(&THREE[..1]);
    let (path, start) = (story_path(THREE[0]), world.git(&["rev-parse", "HEAD"]));
    let earlier = "\n### Review Findings\n\n- [ ] [Review][Patch] From before [a.txt:1]\n";
    let story =
        format!("---\nbaseline_commit: {start}\n---\n{STORY}{earlier}\n## Dev Notes\n\nMine.\n");
    let story = story.replace('\n', "\r\n");
    world.write(&path, &story);
    world.write(APP, CODE);
    world.commit("Work");
    let _server = world.model(|seen| match seen.agent.as_str() {
        "reviewer-acceptance" => finding_of(json!([
            finding("Wrong sum", "high", APP, 2),
            with(finding("Round up?", "medium", APP, 3), "route", "decision"),
            with(finding("Crude check", "low", "test.sh", 1), "route", "defer"),
        ])),
        _ => done(),
    });

    world.run(&["review", "--story", THREE[0]]).exits(0).says("decision needed");
    assert_eq!(world.read(&path), story);
    world.run(&["review", "--story", THREE[0], "--write"]).exits(0);
    let once = [world.read(&path), world.read(story_path("deferred-work"))];
    world.run(&["review", "--story", THREE[0], "--write"]).exits(0);

    assert_eq!([world.read(&path), world.read(story_path("deferred-work"))], once);
    let lines: Vec<_> = once[0].split("\r\n").filter(|line| line.contains("[Review]")).collect();
    assert_eq!(
        lines,
        [
            "- [ ] [Review][Patch] From before [a.txt:1]",
            "- [ ] [Review][Decision] Round up? — About: Round up?",
            "- [ ] [Review][Patch] Wrong sum [src/app.py:2]",
            "- [x] [Review][Defer] Crude check [test.sh:1] — deferred: it was there before this change",
        ]
    );
    assert!(once[0].ends_with("deferred.\r\n\r\n## Dev Notes\r\n\r\nMine.\r\n"), "{}", once[0]);
    assert!(once[1].contains("Crude check") && !once[1].contains("Wrong sum"));
}
