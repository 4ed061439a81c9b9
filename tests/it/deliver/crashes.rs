//! Nothing is lost or paid for twice.

use std::collections::HashSet;
use std::sync::Mutex;

use rustix::process::Signal;
use serde_json::json;

use crate::support::team::*;
use crate::support::{Answer, Hold, ModelServer, Seen, World};

/// A failed check, an edit that must not be made twice, and, in parallel, a merge conflict.
fn eventful(seen: &Seen) -> Answer {
    let own = format!("src/{}.txt", seen.item);
    let insert = json!({"path": "list.txt", "old": "end", "new": "entry\nend"});
    match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if seen.packet.contains("a test failed") => write(&own, "works"),
        ("developer", 0) if seen.item == THREE[0] => {
            develop(seen, &own, "broken").and_call("edit_file", insert)
        }
        ("developer", 0) => develop(seen, "shared.txt", &seen.item),
        ("resolver", 0) => write("shared.txt", "both"),
        ("reviewer-quality", _) => {
            finding_of(json!([{"title": "Terse", "severity": "low", "detail": "."}]))
        }
        _ => good(seen),
    }
}

fn project() -> World {
    let world = World::planned_with_retrospectives(&THREE);
    world.write("list.txt", "end\n");
    world.commit("A list");
    world
}

fn files(world: &World) -> Vec<String> {
    let listing = world.git(&["ls-tree", "-r", BRANCH]);
    // These two hold a date.
    listing
        .lines()
        .filter(|line| !line.contains("-retro-") && !line.contains("deferred-work"))
        .map(str::to_owned)
        .collect()
}

fn deliver_with_kills(options: &[&str], calm_until: &[&str]) -> World {
    let mut world = project();
    world.set_env("GANGLINE_LOG", "gangline=trace");
    // Each reply's number travels in its usage, so the log tells which replies were recorded.
    let asked = std::sync::Arc::new(Mutex::new(Vec::new()));
    let numbered = asked.clone();
    let _server = world.model(move |seen| {
        let mut asked = numbered.lock().unwrap();
        asked.push((seen.item.clone(), seen.body.clone()));
        eventful(seen).usage(1, asked.len() as u64)
    });

    let mut leader = world.spawn(&[&["deliver", "--headless"], options].concat());
    calm_until.iter().for_each(|line| leader.wait_for(line));
    world.kill_until_done(leader, 2..70, 10);

    let (asked, events) = (asked.lock().unwrap(), world.events());
    for reply in events.iter().filter(|event| event["type"] == "model_replied") {
        let number = reply["reply"]["usage"]["output_tokens"].as_u64().unwrap() as usize;
        assert!(!asked[number..].contains(&asked[number - 1]), "{} was asked again", reply["step"]);
    }
    let results = events.iter().filter(|event| {
        ["model_replied", "tool_finished", "step_finished"]
            .contains(&event["type"].as_str().unwrap())
    });
    let mut steps = HashSet::new();
    results.for_each(|event| {
        assert!(steps.insert(format!("{} {}", event["type"], event["step"])), "twice: {event}")
    });
    assert_eq!(world.merged("list.txt"), "entry\nend");
    assert_eq!(world.merged(&story_path("deferred-work")).matches("Terse").count(), 3);
    assert_eq!(
        world.git(&["rev-list", "--count", &format!("main..{BRANCH}")]),
        "4",
        "three stories and the epic's end"
    );
    assert_eq!(world.git(&["worktree", "list"]).lines().count(), 1);
    world
}

#[test]
fn sweep_killed_again_and_again_it_ends_with_the_same_tree() {
    let calm = project();
    let _server = calm.model(eventful);
    calm.headless(&["deliver"]).exits(0);

    let crashed = deliver_with_kills(&[], &[": deliver with"]);

    assert_eq!(crashed.delivered(), THREE);
    assert_eq!(files(&crashed), files(&calm));
}

#[test]
fn sweep_kills_in_the_merge_queue_lose_and_double_nothing() {
    // The kills begin once all three have a worktree on the same commit, so two must conflict.
    let options = ["--jobs", "3", "--order", "independent"];
    let world = deliver_with_kills(&options, &["  running\n"; 3]);

    let mut delivered = world.delivered();
    delivered.sort();
    assert_eq!(delivered, ["1-1-alpha", "1-10-gamma", "1-2-beta"]);
    assert_eq!(world.merged("shared.txt"), "both");
    assert_eq!(world.merged(BOARD).matches(": done").count(), 4);
}

#[test]
fn a_kill_between_a_commit_and_its_record_finds_the_commit() {
    let world = World::planned(&THREE[..1]);
    // This git kills the leader as soon as the branch has moved to a story's commit.
    let (real, mark) =
        (world.bare_path().join("git").canonicalize().unwrap(), world.signals().join("killed"));
    std::fs::remove_file(world.bare_path().join("git")).unwrap();
    let script = format!(
        "'{real}' \"$@\" || exit\ncase \"$*\" in *'update-ref -m gangline'*)\n\
         '{real}' log -1 {BRANCH} | grep -q Gangline-Item && mkdir '{mark}' && kill -9 $PPID;; esac\nexit 0",
        real = real.display(),
        mark = mark.display()
    );
    world.write_program(world.bare_path().join("git"), &script);
    let _server = world.model(good);

    assert_eq!(world.headless(&["deliver"]).code, None);
    let commit = world.git(&["rev-parse", BRANCH]);
    let outcome = world.headless(&["resume"]).exits(0).json();

    assert_eq!(outcome["items"][0]["commit"], commit);
    assert_eq!(world.delivered(), THREE[..1]);
}

/// A run that is stopped while the second story's reviewer is thinking.
fn stopped_in_review(signal: Signal) -> (World, ModelServer, crate::support::Outcome) {
    let (world, hold) = (World::planned(&THREE[..2]), Hold::default());
    let held = hold.clone();
    let server = world.model(move |seen| {
        if seen.agent == "reviewer-acceptance" && seen.item == THREE[1] {
            held.wait();
        }
        good(seen)
    });
    let leader = world.spawn(&["deliver", "--headless", "--json"]);
    server.wait_until(|all| {
        all.iter().filter(|seen| seen.agent == "reviewer-acceptance").count() == 2
    });
    let outcome = leader.signal(signal);
    hold.release();
    (world, server, outcome)
}

#[test]
fn a_signal_stops_cleanly_and_any_number_of_resumes_repeats_nothing() {
    for (signal, code) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let (world, server, outcome) = stopped_in_review(signal);
        let run = outcome.json()["run"].as_str().unwrap().to_owned();
        assert_eq!(
            outcome.exits(code).says(&format!("gangline resume {run}")).json()["state"],
            "interrupted"
        );

        world.headless(&["resume"]).exits(0);
        let requests = server.requests().len();
        world.headless(&["resume", &run[..4]]).exits(0);

        assert_eq!(server.requests().len(), requests);
        assert_eq!(briefings(&server, "developer").len(), 2);
        assert_eq!(world.delivered(), THREE[..2]);
    }
}

#[test]
fn commits_made_while_the_run_was_down_are_kept() {
    let (world, _server, _) = stopped_in_review(Signal::KILL);
    assert_eq!(world.run(&["status", "--json"]).exits(0).json()["state"], "interrupted");
    world.git(&["switch", "-q", BRANCH]);
    world.write("by-hand.txt", "mine");
    world.commit("By hand");
    world.git(&["switch", "-q", "main"]);
    world.write(".gangline/config.toml", "[verify]\ncommands = [\"exit 1\"]\n");
    world.write(".gangline/workflows/story.yaml", "broken: [");

    world.headless(&["resume"]).exits(0);

    assert_eq!(world.merged("by-hand.txt"), "mine");
    assert_eq!(world.delivered(), THREE[..2]);
}

#[test]
fn a_story_whose_worktree_was_deleted_starts_again() {
    let (world, server, _) = stopped_in_review(Signal::KILL);
    std::fs::remove_dir_all(world.run(&["status", "--json"]).worktree(1)).unwrap();

    world.headless(&["resume"]).exits(0).says("The worktree is gone");

    assert_eq!(briefings(&server, "developer").len(), 3);
    assert_eq!(world.merged("src/1-2-beta.txt"), "works");
}

#[test]
fn a_dead_run_holds_no_lock_and_does_not_redo_what_another_delivered() {
    let (world, _server, _) = stopped_in_review(Signal::KILL);
    let dead = world.run(&["status", "--json"]).json()["run"].as_str().unwrap().to_owned();

    world.headless(&["deliver", "--restart"]).exits(0);
    let resumed = world.headless(&["resume", &dead]).exits(0);

    assert_eq!(resumed.states(), ["done", "skipped"]);
    assert_eq!(world.delivered(), THREE[..2]);
}
