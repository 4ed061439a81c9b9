//! A run whose leader stops in one clone and goes on in another.

use rustix::process::Signal;

use super::fleet::*;
use crate::support::nats::Nats;
use crate::support::team::*;
use crate::support::{Answer, World};

const NO_WORKERS: [&str; 2] = ["--set", "cluster.workers=false"];

#[test]
#[ignore = "needs nats-server"]
fn a_run_moves_to_another_clone_and_back_with_its_work_and_its_plan() {
    let [first, second] = [0, 1].map(|story| at(THREE[story], "developer", 1));
    let project = World::planned(&THREE[..2]);
    project.write(".gitignore", "_bmad-output/\n");
    project.git(&["rm", "-rq", "--cached", "_bmad-output"]);
    project.commit("Keep the plan out of git");
    let firsts = Firsts::default();
    let fleet = Fleet::new(Nats::single(), project, move |seen| match firsts.is_first(seen) {
        true if first(seen) || second(seen) => Answer::silence(),
        _ => good(seen),
    });
    let (home, _worker) = (&fleet.leader, fleet.worker("w1", "1"));

    // The leader's worktree gets the worker's files when the run stops.
    let leader = home.spawn(&["deliver", "--json"]);
    fleet.who_asks(first);
    let worktree = leader.signal(Signal::INT).exits(130).worktree(0);
    let file = format!("src/{}.txt", THREE[0]);
    assert_eq!(std::fs::read_to_string(worktree.join(&file)).unwrap(), "works\n");
    std::fs::write(worktree.join("src/mine.txt"), "Left behind.\n").unwrap();

    let away = fleet.machine("away");
    away.write(EPICS, "# My own plan\n");
    away.run(&["resume"]).exits(1).says(&format!("other planning files than the run: {EPICS}"));
    assert_eq!(away.read(EPICS), "# My own plan\n");
    std::fs::remove_file(away.project.join(EPICS)).unwrap();
    let leader = away.spawn(&[&["resume", "--json"][..], &NO_WORKERS].concat());
    // A leader goes on with the providers that the run has recorded.
    assert_eq!(fleet.who_asks(second), "leader");
    leader.signal(Signal::INT).exits(130);
    assert_eq!(away.read(EPICS), home.read(EPICS));
    assert_eq!(away.merged(&file), "works");

    home.run(&["resume"]).exits(0);
    assert_eq!(home.delivered(), THREE[..2]);
    assert!(THREE[..2].iter().all(|story| home.read(BOARD).contains(&format!("{story}: done"))));
    assert_eq!(fleet.askers(first), ["w1", "leader"]);
    assert_eq!(fleet.askers(second), ["leader", "w1"]);
    assert_eq!(fleet.askers(at(THREE[1], "developer", 0)), ["leader"]);
    assert!(worktree.join("src/mine.txt").exists());
    assert!(home.read(EPICS).contains("The plan for alpha."));
}

#[test]
#[ignore = "needs nats-server"]
fn the_leaders_pre_commit_hook_is_not_skipped_on_a_worker() {
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..1]), good);
    let worker = fleet.worker("w1", "1");
    fleet.leader.write_program(".git/hooks/pre-commit", "true");

    fleet
        .leader
        .run(&["deliver"])
        .exits(1)
        .says("on worker w1: the leader's clone has a pre-commit");
    assert!(fleet.model.requests().is_empty());

    let sign = worker.machine.signals().join("hooked");
    worker.machine.write_program(".git/hooks/pre-commit", &format!("touch '{}'", sign.display()));
    fleet.leader.run(&["resume"]).exits(0);
    assert!(sign.exists() && fleet.leader.delivered() == THREE[..1]);
}
