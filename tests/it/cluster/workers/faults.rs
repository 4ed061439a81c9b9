//! Everything fails once.

use std::collections::HashSet;

use rustix::process::{Signal, kill_process};
use serde_json::json;

use super::fleet::*;
use crate::support::nats::Nats;
use crate::support::team::*;
use crate::support::{Answer, Hold, Seen, World};

const STORIES: [&str; 4] = ["1-1-killed", "1-2-frozen", "1-3-calm", "1-4-moved"];

/// Its files come from a command and from an edit, which checkpoints hold in different ways.
fn developer(seen: &Seen) -> Answer {
    let tick = json!({"path": story_file(seen), "old": "- [ ]", "new": "- [x]"});
    match seen.turn {
        0 => shell(&format!("mkdir -p src && echo once >> src/{}.txt", seen.item)),
        1 => Answer::call("edit_file", tick),
        _ => done(),
    }
}

#[test]
#[ignore = "needs nats-server"]
fn an_epic_is_delivered_through_the_loss_of_two_workers_a_node_and_the_leader() {
    let [killed, frozen, moved] = [0, 1, 3].map(|story| at(STORIES[story], "developer", 2));
    let project = World::planned(&STORIES);
    project.write(".gitignore", "_bmad-output/\n");
    project.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    project.commit("Keep the plan out of git");
    let (late, firsts) = (Hold::default(), Firsts::default());
    let held = late.clone();
    let mut fleet = Fleet::new(Nats::cluster(), project, move |seen| match firsts.is_first(seen) {
        true if killed(seen) || moved(seen) => Answer::silence(),
        true if frozen(seen) => {
            held.wait();
            write("src/late.txt", "From a worker that was replaced.\n")
        }
        _ if seen.agent == "developer" => developer(seen),
        _ => good(seen),
    });
    let mut workers = Vec::from(["w1", "w2", "w3"].map(|name| fleet.worker(name, "1")));
    let mut leader = fleet.leader.spawn(&[&AT_ONCE[..], &["--jobs", "2"]].concat());

    let (dead, asleep) = (fleet.who_asks(killed), fleet.who_asks(frozen));
    let status = fleet.leader.run(&["status", "--json"]).exits(0).json();
    assert_eq!([&status["items"][0]["worker"], &status["items"][1]["worker"]], [&dead, &asleep]);
    fleet.leader.run(&["status"]).says(&format!("On worker {dead}: {}", STORIES[0]));
    let place = |workers: &[Worker], name| workers.iter().position(|it| it.name == name).unwrap();
    workers.remove(place(&workers, dead.as_str())).process.kill();
    let sleeper = place(&workers, asleep.as_str());
    let sleeper = &mut workers[sleeper].process;
    kill_process(sleeper.pid(), Signal::STOP).unwrap();

    // The third worker takes both stories over, and only then does the second hear its reply.
    fleet.model.wait_until(|seen| seen.iter().filter(|seen| frozen(seen)).count() == 2);
    late.release();
    kill_process(sleeper.pid(), Signal::CONT).unwrap();
    sleeper.wait_for(&format!("{}  lost", STORIES[1]));

    fleet.nats.kill(fleet.nats.leader_of("__work"));
    fleet.who_asks(moved);
    leader.wait_for("merged as");
    leader.kill();
    let heir = fleet.machine("heir");
    let ended = heir.run(&["resume", "--json"]).exits(0);

    assert_eq!(ended.states(), ["done"; 4]);
    assert_eq!(sorted(heir.delivered()), STORIES);
    for story in STORIES {
        assert_eq!(heir.merged(&format!("src/{story}.txt")), "once");
        assert!(heir.read(story_path(story)).contains("- [x] Build it"), "{story}");
        assert!(heir.read(BOARD).contains(&format!("{story}: done")), "{story}");
    }
    assert!(!heir.git(&["ls-tree", "-r", "--name-only", BRANCH]).contains("late"));
    heir.git(&["fsck", "--strict"]);

    let events = heir.events();
    let replies = Vec::from_iter(of_type(&events, "model_replied").map(|event| &event["step"]));
    assert_eq!(replies.len(), HashSet::<_>::from_iter(&replies).len(), "a call was paid for twice");
    for (story, gone) in [(STORIES[0], &dead), (STORIES[1], &asleep)] {
        for turn in 0..2 {
            assert_eq!(fleet.askers(at(story, "developer", turn)), [gone.as_str()]);
        }
    }
    assert_eq!(fleet.askers(at(STORIES[3], "developer", 1)).len(), 1);
    assert!(fleet.askers(|seen| ["leader", "heir"].contains(&seen.model.as_str())).is_empty());
}

#[test]
#[ignore = "needs nats-server"]
fn a_story_that_kills_every_worker_fails_and_the_others_go_on() {
    let deadly = at(STORIES[0], "developer", 0);
    let fleet = Fleet::new(Nats::single(), World::planned(&STORIES[..2]), move |seen| {
        if deadly(seen) { Answer::silence() } else { good(seen) }
    });
    let leader = fleet.leader.spawn(&[&AT_ONCE[..], &["--jobs", "1", "--headless"]].concat());
    for name in ["w1", "w2", "w3"] {
        let worker = fleet.worker(name, "1");
        fleet.who_asks(|seen| deadly(seen) && seen.model == name);
        worker.process.kill();
    }
    let _survivor = fleet.worker("w4", "1");

    let ended = leader.finish().says("3 workers died or fell silent on this work (w1, w2, w3)");

    assert_eq!(ended.exits(1).states(), ["failed", "done"]);
    assert_eq!(fleet.askers(deadly), ["w1", "w2", "w3"]);
}
