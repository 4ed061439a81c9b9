//! What belongs to one machine or one clone, and must not be taken for another's.

use super::fleet::*;
use crate::support::World;
use crate::support::nats::Nats;
use crate::support::team::*;

const PIPELINE: &str = include_str!("../../../../config/workflows/story.yaml");

/// A person is asked before the story with this title is built.
fn asking_before(title: &str, project: World) -> World {
    let is_it = format!("inputs.story.title == \"{title}\"");
    let asks = PIPELINE.replacen("inputs.story.approve_plan", &is_it, 1);
    project.write(".gangline/workflows/story.yaml", asks);
    project.commit("Ask first");
    project
}

#[test]
#[ignore = "needs nats-server"]
fn a_leader_that_goes_on_without_workers_does_its_own_set_up() {
    let project = World::planned(&THREE[..1]);
    project
        .write(".gangline/config.toml", format!("{VERIFY}[worktree]\nsetup = [\"touch made\"]\n"));
    project.write("test.sh", "test -e made\n");
    let fleet = Fleet::new(Nats::single(), asking_before("alpha", project), good);
    let (leader, worker) = (&fleet.leader, fleet.worker("w1", "1"));

    let waiting = leader.run(&["deliver", "--json"]).exits(3);
    assert!(!waiting.worktree(0).join("made").exists());
    drop(worker);
    leader.run(&["answer", THREE[0], "build"]).exits(0);
    leader.run(&["resume", "--set", "cluster.workers=false"]).exits(0);

    assert_eq!(leader.delivered(), THREE[..1]);
    assert_eq!(fleet.askers(at(THREE[0], "developer", 0)), ["leader"]);
    assert!(!leader.git(&["ls-tree", "-r", "--name-only", BRANCH]).contains("made"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_runs_workflow_cannot_leave_a_workers_sandbox() {
    let project = World::planned(&THREE[..1]);
    let step = "\nsteps:\n  - {id: out, run: 'touch \"$HOME/outside\"', sandbox: false}\n";
    project.write(".gangline/workflows/story.yaml", PIPELINE.replacen("\nsteps:\n", step, 1));
    project.commit("Leave the sandbox");
    let fleet = Fleet::new(Nats::single(), project, good);
    let worker = fleet.worker("w1", "1");

    let ended = fleet.leader.run(&["deliver"]);
    let is_sandboxed =
        worker.machine.command(&[]).get_envs().all(|(name, _)| name != "GANGLINE_SANDBOX");
    assert_eq!(worker.machine.top.join("home/outside").exists(), !is_sandboxed);
    if is_sandboxed {
        ended.exits(1).says("on worker w1: step `out` has `sandbox: false`");
        fleet.leader.run(&["resume", "--set", "cluster.workers=false"]).exits(0);
    }
    assert_eq!(fleet.leader.delivered(), THREE[..1]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_copy_of_the_leaders_clone_is_another_clone() {
    let fleet = Fleet::new(Nats::single(), asking_before("gamma", World::planned(&THREE)), good);
    let (leader, _worker) = (&fleet.leader, fleet.worker("w1", "1"));
    leader.run(&["deliver", THREE[0]]).exits(0);

    let image = World::new();
    let copied = leader.sealed("cp").arg("-R").arg(".").arg(&image.project).status().unwrap();
    assert!(copied.success());
    fleet.configure(&image, "image", "");
    leader.run(&["deliver", "--all"]).exits(3);

    image.run(&["answer", THREE[2], "build", "--resume"]).exits(0);
    assert_eq!(image.delivered(), THREE);
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_in_another_folder_of_the_repository_refuses() {
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..1]), good);
    let machine = fleet.machine("w1");
    machine.write("web/.gangline/config.toml", "");
    let mut worker = machine.spawn(&["-C", "web", "worker", "--name", "w1"]);
    worker.wait_for("is ready");

    let mut leader = fleet.leader.spawn(&["deliver", "--json"]);
    leader
        .wait_for("Worker w1 cannot work on this run: its project is in ./, and this one in ./web");
    assert!(fleet.model.requests().is_empty());
}

#[test]
#[ignore = "needs nats-server"]
fn an_env_file_that_only_the_next_leader_has_is_not_committed() {
    let project = asking_before("alpha", World::planned(&THREE[..1]));
    let fleet = Fleet::new(Nats::single(), project, good);
    fleet.leader.run(&["deliver", "--set", "cluster.workers=false"]).exits(3);

    let heir = fleet.machine("heir");
    heir.write(".env", "DEPLOY_TOKEN=made-up-0123456789\n");
    heir.run(&["answer", THREE[0], "build"]).exits(0);
    heir.run(&["resume", "--set", "cluster.workers=false"]).exits(0);

    assert_eq!(heir.delivered(), THREE[..1]);
    assert!(!heir.git(&["ls-tree", "-r", "--name-only", BRANCH]).contains(".env"));
}
