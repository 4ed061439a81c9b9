//! The panel in a story's pipeline.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use serde_json::{Value, json};

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Hold, Seen, World};

const KEY: &str = THREE[0];
const FILE: &str = "src/1-1-alpha.txt";
const DEFERRED: &str = "_bmad-output/implementation-artifacts/deferred-work.md";

fn is_later(seen: &Seen) -> bool {
    seen.packet.contains("# Prior findings")
}

/// A developer who mends the file when work comes back, and a quality reviewer with these findings.
fn team(first: Value, later: Value) -> impl Fn(&Seen) -> Answer + Send + Sync {
    move |seen| match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if is_later(seen) => write(FILE, "mended\n"),
        ("developer", 0) => develop(seen, FILE, "works\n")
            .and_call("write_file", json!({"path": "src/other.txt", "content": "untouched\n"})),
        ("reviewer-quality", _) => finding_of(if is_later(seen) { &later } else { &first }.clone()),
        _ => good(seen),
    }
}

fn reviews(world: &World) -> Vec<Value> {
    world.events().into_iter().filter(|event| event["type"] == "reviewed").collect()
}

#[test]
#[ignore = "slow"]
fn the_panel_grows_with_the_story_and_acceptance_always_sits_on_it() {
    let all = "acceptance architecture domain performance quality security testing";
    for (tasks, more, options, expected) in [
        (3, "", &[][..], "acceptance quality security"),
        (
            4,
            "\n## Dev Notes\n\nNo auth here.\n",
            &[],
            "acceptance architecture quality security testing",
        ),
        (16, "", &[], all),
        (1, "- [ ] Add the AuthGuard\n", &[], all),
        (16, "", &["--lenses", "edge,blind"], "acceptance blind edge"),
    ] {
        let world = World::planned(&[KEY]);
        let extra = "- [ ] Credit the author\n".repeat(tasks - 1);
        world.write(story_path(KEY), format!("{STORY}{extra}{more}"));
        world.commit("Story");
        let server = world.model(good);

        world.headless(&[&["deliver"], options].concat()).exits(0);

        assert_eq!(lenses(&server), expected, "{tasks} tasks");
        assert!(!world.merged(&story_path(KEY)).contains("Review Findings"));
        for blind in briefings(&server, "reviewer-blind") {
            assert!(blind.packet.contains("+works") && !blind.packet.contains("Build it"));
        }
    }
}

#[test]
fn reviewers_read_side_by_side() {
    let (world, hold) = (World::planned(&[KEY]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.agent.starts_with("reviewer") {
            held.wait();
        }
        good(seen)
    });
    let leader = world.spawn(&["deliver", "--headless"]);

    server.wait_until(|all| all.iter().filter(|it| it.agent.starts_with("reviewer")).count() == 3);

    hold.release();
    leader.finish().exits(0);
}

#[test]
fn blocking_findings_are_fixed_the_rest_deferred_and_a_later_round_sees_only_the_fix() {
    let world = World::planned(&[KEY]);
    let first = json!([
        with(finding("Wrong word", "high", FILE, 1), "fix", "Say mended."),
        finding("No full stop", "low", FILE, 1),
        with(finding("The check is crude", "high", "test.sh", 1), "route", "defer"),
        finding("Invented", "critical", "src/ghost.txt", 1),
    ]);
    let later = json!([finding("An afterthought", "high", "src/other.txt", 1)]);
    let server = world.model(team(first, later));

    world.headless(&["deliver"]).exits(0).says("Dismissed, critical: Invented");

    assert_eq!(lenses(&server), "acceptance acceptance quality quality security");
    let fixing = &briefings(&server, "developer")[1].packet;
    assert!(fixing.contains("Say mended.") && !fixing.contains("No full stop"), "{fixing}");
    let checking = &briefings(&server, "reviewer-quality")[1].packet;
    assert!(checking.contains("+mended") && !checking.contains("untouched"), "{checking}");

    let story = world.merged(&story_path(KEY));
    let lines: Vec<_> = story.lines().filter(|line| line.contains("Review")).collect();
    assert_eq!(
        lines,
        [
            "### Review Findings",
            "- [x] [Review][Patch] Wrong word [src/1-1-alpha.txt:1]",
            "- [x] [Review][Defer] An afterthought [src/other.txt:1] — deferred: found in a later round, outside the fixes",
            "- [x] [Review][Defer] The check is crude [test.sh:1] — deferred: it was there before this change",
            "- [x] [Review][Defer] No full stop [src/1-1-alpha.txt:1] — deferred: below the blocking severity",
        ]
    );
    assert_eq!(story.matches("Last review: 3 deferred, 1 fixed, 1 dismissed.").count(), 1);
    let deferred = world.merged(DEFERRED);
    assert!(deferred.contains("## Deferred from: code review of 1-1-alpha (20"), "{deferred}");
    assert_eq!(deferred.matches("\n- **").count(), 3);
    let last = reviews(&world).pop().unwrap();
    assert_eq!((&last["round"], &last["fixed"][0]["fixed_in"]), (&json!(2), &json!(2)));
}

#[test]
fn a_finding_that_the_story_already_lists_is_not_taken_for_a_removed_task() {
    let world = World::planned(&[KEY]);
    let listed =
        format!("{STORY}\n### Review Findings\n\n- [ ] [Review][Patch] Wrong word [{FILE}:1]\n");
    world.write(story_path(KEY), listed);
    world.commit("Reviewed before");
    let _server = world.model(team(json!([finding("Wrong word", "high", FILE, 1)]), json!([])));

    world.headless(&["deliver"]).exits(0);

    assert_eq!(world.merged(&story_path(KEY)).matches("[Review]").count(), 1);
}

#[test]
fn the_blocking_severity_is_a_setting_and_a_finding_with_no_place_still_blocks() {
    let world = World::planned(&[KEY]);
    let first = json!([{"title": "No test", "severity": "medium", "detail": "None at all."}]);
    let _server = world.model(team(first, json!([])));

    world.headless(&["deliver", "--set", "review.blocking=medium"]).exits(0);

    assert_eq!(world.merged(FILE), "mended");
}

#[test]
fn a_finding_that_is_never_fixed_ends_the_story_and_stays_unticked_in_it() {
    let world = World::planned(&[KEY]);
    let first = json!([finding("Wrong word", "high", FILE, 1)]);
    // Citing a line that is gone must not pass for saying that it is fixed.
    let _server = world.model(team(first, json!([finding("Wrong word", "high", FILE, 99)])));

    let outcome = world.headless(&["deliver"]).exits(1).says("after 6 rounds");

    let story = world.read(outcome.worktree(0).join(story_path(KEY)));
    assert_eq!(story.matches("[Review]").count(), 1, "{story}");
    assert!(story.contains("- [ ] [Review][Patch] Wrong word"));
}

/// As [`team`], but the quality reviewer is content from its third look on.
fn team_that_looks_twice(first: Value, second: Value) -> impl Fn(&Seen) -> Answer + Send + Sync {
    let (looks, team) = (AtomicUsize::new(0), team(first, second));
    move |seen| match seen.agent.as_str() {
        "reviewer-quality" if looks.fetch_add(1, Ordering::SeqCst) >= 2 => done(),
        _ => team(seen),
    }
}

#[test]
#[ignore = "slow"]
fn a_blocking_finding_that_is_reported_again_goes_back_however_it_is_routed_or_placed() {
    let placed = finding("No test", "high", FILE, 1);
    let unplaced = json!({"title": "No test", "severity": "high", "detail": "None at all."});
    let elsewhere = finding("No test", "high", "test.sh", 1);
    let as_old = with(placed.clone(), "route", "defer");
    for (first, second) in [(&placed, &as_old), (&placed, &elsewhere), (&unplaced, &elsewhere)] {
        let world = World::planned(&[KEY]);
        let server = world.model(team_that_looks_twice(json!([first]), json!([second])));

        world.headless(&["deliver"]).exits(0);

        assert_eq!(briefings(&server, "developer").len(), 3, "{second}");
        let story = world.merged(&story_path(KEY));
        assert!(!story.contains("[Defer]") && !story.contains("- [ ]"), "{story}");
    }
}

#[test]
fn of_two_findings_with_like_titles_the_one_that_is_reported_again_stays_open() {
    let world = World::planned(&[KEY]);
    let [name, mail] = ["name", "mail"]
        .map(|what| finding(&format!("Missing check of user {what}"), "high", FILE, 1));
    let _server = world.model(team_that_looks_twice(json!([name, mail]), json!([mail])));

    world.headless(&["deliver"]).exits(0);

    assert_eq!(titles(&reviews(&world)[1]), ["Missing check of user mail"]);
}

#[test]
fn what_a_person_dismissed_does_not_hide_a_worse_finding_with_a_like_title() {
    let world = World::planned(&[KEY]);
    let question = with(finding("Refund rounding", "low", FILE, 1), "route", "decision");
    let first = json!([question, finding("Wrong word", "high", FILE, 1)]);
    let worse = finding("Refund rounding empties the ledger", "critical", FILE, 1);
    let server = world.model(team_that_looks_twice(first, json!([worse])));

    world.headless(&["deliver"]).exits(3);
    world.run(&["answer", KEY, "dismiss"]).exits(0);
    world.headless(&["resume"]).exits(0);

    assert!(briefings(&server, "developer")[2].packet.contains("empties the ledger"));
}

#[test]
fn decisions_wait_for_a_person_whose_words_reach_the_developer() {
    let world = World::planned(&[KEY]);
    let question = |title| with(finding(title, "low", FILE, 1), "route", "decision");
    let first = json!([question("Round up?"), question("Keep drafts?"), question("Use colour?")]);
    let server = world.model(team(first, json!([question("Use colour?")])));

    let waiting = world.headless(&["deliver"]).exits(3).json();

    let gates = waiting["gates"].as_array().unwrap();
    assert!(gates.len() == 3 && gates.iter().all(|gate| gate["default"].is_null()));
    for (title, choice) in [("Round up", "fix"), ("Keep drafts", "defer"), ("colour", "dismiss")] {
        let gate = gates.iter().find(|gate| gate["question"].as_str().unwrap().contains(title));
        let id = gate.unwrap()["id"].as_str().unwrap();
        world.run(&["answer", id, choice, "--say", &format!("I say {choice}.")]).exits(0);
    }
    world.headless(&["resume"]).exits(0);

    let fixing = &briefings(&server, "developer")[1].packet;
    assert!(fixing.contains("I say fix.") && !fixing.contains("Keep drafts"), "{fixing}");
    let (story, deferred) = (world.merged(&story_path(KEY)), world.merged(DEFERRED));
    assert!(!story.contains("- [ ]") && story.contains("Use colour? — dismissed"), "{story}");
    assert!(deferred.contains("I say defer.") && !deferred.contains("colour"), "{deferred}");
}

#[test]
fn an_incomplete_review_merges_nothing_and_a_resume_asks_only_the_reviewer_that_failed() {
    let (world, is_well) = (World::planned(&[KEY]), Arc::new(AtomicBool::new(false)));
    let well = Arc::clone(&is_well);
    let server = world.model(move |seen| match seen.agent.as_str() {
        "reviewer-security" if !well.load(Ordering::SeqCst) => Answer::refusal(),
        _ => good(seen),
    });

    let outcome = world.headless(&["deliver"]).exits(1).says("the review is incomplete");
    assert!(!outcome.stderr.contains("clean"));

    is_well.store(true, Ordering::SeqCst);
    world.headless(&["resume"]).exits(0);
    assert_eq!(lenses(&server), "acceptance quality security security");
    assert!(!world.merged(&story_path(KEY)).contains("incomplete"));
}

#[test]
#[ignore = "slow"]
fn parallel_stories_each_add_their_deferred_work_once_whether_git_ignores_the_list_or_not() {
    for is_ignored in [false, true] {
        let world = World::planned(&THREE);
        world.write(".gitignore", if is_ignored { "deferred-work.md\n" } else { "" });
        world.write(DEFERRED, "# Later\r\n\r\n- My own note\r\n");
        world.commit("A list");
        let _server = world.model(|seen| match seen.agent.as_str() {
            "reviewer-quality" => finding_of(json!([finding("Terse", "low", "test.sh", 1)])),
            _ => good(seen),
        });

        world.headless(&["deliver", "--jobs", "3", "--order", "independent"]).exits(0);

        let list = if is_ignored { world.read(DEFERRED) } else { world.merged(DEFERRED) };
        assert!(list.starts_with("# Later\r\n\r\n- My own note\r\n\r\n## Deferred from"), "{list}");
        THREE.iter().for_each(|key| assert_eq!(list.matches(key).count(), 1, "{list}"));
        assert_eq!(list.matches("Terse**").count(), 3);
        assert_eq!(world.git(&["ls-tree", "-r", BRANCH]).contains(DEFERRED), !is_ignored);
    }
}

#[test]
fn a_quick_change_defers_into_its_commit_or_into_the_checkout() {
    for options in [&[][..], &["--in-place"]] {
        let world = World::repo(&[("test.sh", CHECK)]);
        let server = world.model(|seen| match seen.agent.as_str() {
            "reviewer-edge" => finding_of(json!([finding("Terse", "low", "test.sh", 1)])),
            _ => good(seen),
        });

        world.headless(&[&["quick", "Add a flag", "--lenses", "edge"], options].concat()).exits(0);

        assert_eq!(lenses(&server), "acceptance edge");
        let list = if options.is_empty() { world.merged(DEFERRED) } else { world.read(DEFERRED) };
        assert!(list.contains("code review of add-a-flag") && list.contains("Terse"), "{list}");
    }
}

#[test]
fn an_unknown_lens_is_refused_before_anything_starts() {
    let world = World::planned(&[KEY]);
    for command in [&["deliver"][..], &["quick", "Add a flag"]] {
        let args = [command, &["--lenses", "securty"]].concat();
        world.run(&args).exits(2).says("did you mean `security`?");
    }
}

#[test]
fn a_fork_adds_nothing_to_deferred_work_that_git_ignores() {
    let world = World::planned(&[KEY]);
    world.write(".gitignore", "deferred-work.md\n");
    world.commit("Ignore it");
    let _server = world.model(team(json!([finding("No full stop", "low", FILE, 1)]), json!([])));
    world.headless(&["deliver"]).exits(0);
    std::fs::remove_file(world.project.join(DEFERRED)).unwrap();
    let briefed = world.events().into_iter().find(|event| event["type"] == "agent_prompted");

    world.headless(&["fork", "--at", &briefed.unwrap()["seq"].to_string()]).exits(0);

    assert!(!world.project.join(DEFERRED).exists());
}
