//! Gates inside work that is on a worker.

use super::fleet::*;
use crate::support::World;
use crate::support::nats::Nats;
use crate::support::team::*;
use crate::triage::rig::{TRIAGE, reviewed, triager};

const PIPELINE: &str = include_str!("../../../../config/workflows/story.yaml");

#[test]
#[ignore = "needs nats-server"]
fn a_gate_frees_its_worker_and_a_persons_edit_reaches_the_next() {
    let project = World::planned(&THREE[..2]);
    let asks = PIPELINE.replacen("inputs.story.approve_plan", "inputs.story.title == \"alpha\"", 1);
    project.write(".gangline/workflows/story.yaml", asks);
    project.commit("Ask before alpha");
    let fleet = Fleet::new(Nats::single(), project, good);
    let only = fleet.worker("w1", "1");

    let waiting = fleet.leader.run(&[&AT_ONCE[..], &["--jobs", "2"]].concat()).exits(3);
    assert_eq!(waiting.states(), ["waiting", "done"]);
    let story = waiting.worktree(0).join(story_path(THREE[0]));
    assert_eq!(std::fs::read_to_string(&story).unwrap(), STORY);
    std::fs::write(story, STORY.replace("It works.", "It works well.")).unwrap();

    drop(only);
    let _next = fleet.worker("w2", "1");
    fleet.leader.run(&["answer", THREE[0], "build", "--resume"]).exits(0);
    assert_eq!(fleet.leader.delivered(), [THREE[1], THREE[0]]);
    let merged = fleet.leader.merged(&story_path(THREE[0]));
    assert!(merged.contains("It works well.") && merged.contains("- [x]"), "{merged}");
    assert_eq!(fleet.askers(at(THREE[0], "story-writer", 0)), ["w1"]);
    assert_eq!(fleet.askers(at(THREE[0], "developer", 0)), ["w2"]);
}

#[test]
#[ignore = "needs nats-server"]
fn findings_are_researched_discussed_and_fixed_on_workers() {
    let fleet = Fleet::new(Nats::single(), reviewed(&["a.txt", "b.txt", "c.txt"]), triager);
    let _workers = ["w1", "w2"].map(|name| fleet.worker(name, "1"));
    let leader = &fleet.leader;

    let waiting = leader.run(&[&TRIAGE[..], &["--json"]].concat()).exits(3).json();
    assert_eq!(waiting["gates"].as_array().unwrap().len(), 3);
    leader.run(&["answer", "F2", "--say", "Is it urgent?"]).exits(0);
    leader.run(&["resume"]).exits(3);
    let talk = fleet.model.requests().pop().unwrap();
    assert!(talk.turn == 1 && talk.last_user.contains("Is it urgent?"), "{}", talk.last_user);

    leader.decide(&[("F1", "fix"), ("F2", "fix"), ("F3", "skip")]);
    leader.run(&["resume"]).exits(0);
    assert_eq!(sorted(leader.delivered()), ["F1", "F2"]);
    assert_eq!(leader.merged("b.txt"), "first\nfaulty\nfixed F2\nend");
    assert_eq!(fleet.askers(|seen| seen.model == "leader").len(), 0);
    assert_eq!(leader.git(&["worktree", "list"]).lines().count(), 1);
}
