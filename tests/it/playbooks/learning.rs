use serde_json::json;

use super::rig::*;
use crate::support::team::*;
use crate::support::{Answer, Hold, World};

#[test]
fn a_mistake_teaches_a_related_story_and_its_approved_check_catches_it_again() {
    let keys = ["1-1-cache", "1-2-invoices", "1-3-warm-the-caches"];
    let world = World::to_learn(&keys);
    let invented = json!({"kind": "pattern", "keyword": "cache", "title": "Wrap it", "detail": "Always.", "code": "cached(|| x)"});
    let server = world.model(move |seen| match (seen.item.as_str(), seen.agent.as_str()) {
        ("1-1-cache", "librarian") => {
            teach([with(pitfall(), json!({"check": GUARD})), invented.clone()])
        }
        ("1-1-cache", _) => stumble(seen, MISTAKE),
        ("1-2-invoices", _) => good(seen),
        // The project's own test does not notice this one.
        _ => stumble(seen, "read before expiry\n"),
    });

    world.headless(&["deliver", "1-1", "1-2"]).exits(0);

    let evidence = &briefings(&server, "librarian")[0].packet;
    for part in ["a test failed", "-broken: read before expiry", "+expire(entries)"] {
        assert!(evidence.contains(part), "{part} in {evidence}");
    }
    let book = world.git(&["show", &format!("{BRANCH}~1:{BOOK}")]);
    let today = format!("last_updated: {}", chrono::Utc::now().format("%Y"));
    for part in
        [TITLE, "source_stories: [\"1-1-cache\"]", "pattern_count: 0", "pitfall_count: 1", &today]
    {
        assert!(book.contains(part), "{part} in {book}");
    }
    assert_eq!(
        world.logged("lessons_refused", "reason"),
        ["the code that it quotes is not in the commit"]
    );
    assert!(
        !server
            .requests()
            .iter()
            .any(|seen| seen.item == keys[1] && seen.packet.contains("Old values"))
    );

    world.run(&["playbook", "approve", "cache"]).exits(0).says(GUARD);
    world.headless(&["deliver"]).exits(0);

    for agent in ["developer", "reviewer-acceptance", "reviewer-quality"] {
        let packets = briefings(&server, agent);
        assert!(packets.iter().find(|seen| seen.item == keys[2]).unwrap().packet.contains(TITLE));
    }
    assert!(world.logged("lessons_loaded", "why")[0].contains("`cache` is in the story's title"));
    let sent_back = briefings(&server, "developer").pop().unwrap().packet;
    let failure = sent_back.split("# Prior findings").nth(1).unwrap();
    assert!(failure.contains(GUARD) && failure.contains(TITLE) && failure.contains("Old values"));
    assert_eq!(world.merged("src/1-3-warm-the-caches.txt"), FIXED.trim_end());
    let entry = &world.entries()[0];
    assert_eq!([&entry["loaded"], &entry["recurred"]], [1, 1]);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
    assert_eq!(world.git(&["log", "--format=%h", BRANCH, "--", BOOK]).lines().count(), 1);
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
fn a_fixed_finding_is_evidence_and_can_prove_a_check() {
    let world = World::to_learn(&ONE);
    let server = world.model(|seen| match seen.agent.as_str() {
        "reviewer-acceptance" if !is_sent_back(seen) => finding_of(json!([
            {"title": "Stale reads", "severity": "high", "detail": "It serves expired values.", "file": "src/1-1-cache.txt", "line": 1},
        ])),
        "librarian" => teach([with(pitfall(), json!({"error": "serves expired values", "check": GUARD}))]),
        _ => stumble(seen, "read before expiry\n"),
    });
    world.headless(&["deliver"]).exits(0);
    assert!(briefings(&server, "librarian")[0].packet.contains("[high] Stale reads"));
    assert_eq!(world.entries()[0]["check"], GUARD);
}

#[test]
#[ignore = "slow"]
fn nothing_that_the_librarian_or_its_model_does_fails_the_story() {
    let keys = ["1-1-a", "1-2-b", "1-3-c", "1-4-d", "1-5-e", "1-6-f"];
    let world = World::to_learn(&keys);
    let _server = world.model(|seen| match (seen.agent.as_str(), seen.item.as_str()) {
        ("librarian", "1-1-a") => Answer::http(400, "no such model"),
        ("librarian", "1-2-b") => Answer::refusal(),
        ("librarian", "1-3-c") => teach("not a list"),
        ("librarian", "1-4-d") => Answer::finish(json!({"status": "blocked", "summary": "No."})),
        ("librarian", "1-5-e") => write("src/late.txt", "unreviewed"),
        ("librarian", _) => Answer::http(500, "down"),
        _ => good(seen),
    });
    world.write(".gangline/agents/librarian.md", "---\ntools: [write_file]\nmax_turns: 2\nresult: {properties: {lessons: {type: array}}}\n---\nLearn.");

    assert_eq!(world.headless(&["deliver"]).exits(0).states(), ["done"; 6]);

    assert_eq!(world.logged("learning_skipped", "reason").len(), 6);
    assert!(!world.git(&["ls-tree", "-r", BRANCH]).contains("late.txt"));
}

#[test]
fn a_librarian_that_never_answers_is_not_waited_for() {
    let world = World::to_learn(&ONE);
    let _server =
        world.model(|seen| if seen.agent == "librarian" { Answer::silence() } else { good(seen) });
    world
        .headless(&["deliver", "--set", "playbooks.timeout=1s"])
        .exits(0)
        .says("took more than 1s");
}

#[test]
#[ignore = "slow"]
fn work_that_does_not_qualify_costs_no_call() {
    let story = |done: usize, human: usize| {
        STORY.replace(
            "- [ ] Build it\n",
            &("- [ ] Build it\n".repeat(done) + &"* [ ] Sign [human]\n".repeat(human)),
        )
    };
    let world = World::to_learn(&["1-1-a", "1-2-b", "1-3-c", "1-4-d"]);
    let server =
        world.model(move |seen| match (seen.agent.as_str(), seen.item.as_str(), seen.turn) {
            ("story-writer", "1-1-a", 0) => write(&story_file(seen), &story(3, 1)),
            ("story-writer", "1-2-b", 0) => write(&story_file(seen), &story(9, 1)),
            ("librarian", ..) => teach([
                practice("cache", "Warm it"),
                with(practice("cache", "It is slow"), json!({"kind": "lesson"})),
            ]),
            _ => good(seen),
        });

    world.headless(&["deliver", "1-1", "1-2"]).exits(0);
    assert_eq!(world.logged("learning_skipped", "reason"), ["only 3 of 4 tasks are ticked"]);
    assert_eq!(world.logged("lessons_refused", "title"), ["Warm it"]);
    assert_eq!(world.logged("lessons_learned", "title"), ["It is slow"]);
    world.headless(&["deliver", "1-3", "--set", "verify.commands=[]"]).exits(0);
    assert_eq!(world.logged("learning_skipped", "reason"), ["the work is not verified"]);
    world.headless(&["deliver", "--set", "playbooks.learn=mistakes"]).exits(0);

    assert_eq!(briefings(&server, "librarian").len(), 1);
}

#[test]
fn a_critical_finding_that_is_left_open_teaches_nothing() {
    let world = World::to_learn(&ONE);
    let lenient = "inputs: {story: {}}\nsteps:\n  - {id: review, uses: review, with: {about: it}}\n  \
                   - {id: learn, uses: learn, with: {story: one}}\n";
    let develop = "  - {id: develop, agent: developer, task: 'Build `{{ inputs.story.file }}`.'}\n  - {id: review";
    world.write(".gangline/workflows/story.yaml", lenient.replace("  - {id: review", develop));
    world.write(story_path(ONE[0]), STORY);
    world.commit("Merge whatever the review says");
    let server = world.model(|seen| match seen.agent.as_str() {
        "reviewer-acceptance" => {
            finding_of(json!([{"title": "Loses data", "severity": "critical", "detail": "All."}]))
        }
        _ => good(seen),
    });
    world.headless(&["deliver"]).exits(0);
    assert_eq!(
        world.logged("learning_skipped", "reason"),
        ["a critical finding is open: Loses data"]
    );
    assert!(briefings(&server, "librarian").is_empty());
}

#[test]
#[ignore = "slow"]
fn a_kill_repeats_no_reply_and_files_each_lesson_once() {
    let (world, hold) = (World::to_learn(&ONE), Hold::default());
    let (held, proving) = (hold.clone(), world.pipe("proving"));
    let once = world.signals().join("once");
    let check = format!(
        "[ -e {0} ] || {{ touch {0}; echo > {1}; sleep 60; }}; {GUARD}",
        once.display(),
        proving.display()
    );
    let script = teaching(vec![with(pitfall(), json!({"check": check}))]);
    let server = world.model(move |seen| {
        (seen.agent == "librarian").then(|| held.wait());
        script(seen)
    });

    let run = world.spawn(&["deliver", "--headless"]);
    server.wait_until(|requests| requests.iter().any(|seen| seen.agent == "librarian"));
    run.kill();
    hold.release();
    let run = world.spawn(&["resume", "--headless"]);
    std::fs::read(&proving).unwrap();
    run.kill();
    let mut run = world.spawn(&["resume", "--headless"]);
    run.wait_for("learned: ");
    run.kill();
    world.headless(&["resume"]).exits(0);

    assert_eq!(briefings(&server, "librarian").len(), 2);
    assert_eq!(world.logged("lessons_learned", "check"), [check]);
    assert_eq!(world.merged(BOOK).matches(TITLE).count(), 1);
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
}

#[test]
#[ignore = "slow"]
fn an_earlier_run_can_be_learned_from_and_a_second_time_changes_nothing() {
    let world = World::to_learn(&ONE);
    let _server = world.model(teaching(vec![with(pitfall(), json!({"check": GUARD}))]));
    let run = world.headless(&["deliver", "--set", "playbooks.learn=never"]).exits(0).json();
    let learn = ["playbook", "learn", run["run"].as_str().unwrap()];
    world.run(&[&learn[..], &["--dry-run"]].concat()).exits(0).says("Would learn from 1-1-cache");

    world.headless(&learn).exits(0);
    let tip = world.git(&["show", "--name-only", "--format=%h %s", BRANCH]);
    world.headless(&learn).exits(0);

    assert!(tip.ends_with(&format!("Learn from 1-1-cache\n\n{BOOK}")), "{tip}");
    assert_eq!(world.git(&["show", "--name-only", "--format=%h %s", BRANCH]), tip);
    assert_eq!(world.entries()[0]["check"], GUARD);
    world.run(&["playbook", "learn"]).exits(2).says("no verified commit");
}
