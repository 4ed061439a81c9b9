//! Workers that are not there, cannot work, or are stopped; and what they keep to themselves.

use rustix::process::{Signal, kill_process};
use sha2::{Digest, Sha256};

use super::fleet::*;
use crate::support::nats::Nats;
use crate::support::team::*;
use crate::support::{Answer, Hold, ModelServer, World};

#[test]
#[ignore = "needs nats-server"]
fn a_run_waits_for_a_worker_and_a_stopped_one_drains_or_hands_back() {
    let [drained, handed_back] = [0, 1].map(|story| at(THREE[story], "developer", 1));
    let (hold, firsts) = (Hold::default(), Firsts::default());
    let held = hold.clone();
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..2]), move |seen| {
        match firsts.is_first(seen) {
            true if drained(seen) => held.wait(),
            true if handed_back(seen) => return Answer::silence(),
            _ => {}
        }
        good(seen)
    });
    let mut leader = fleet.leader.spawn(&["deliver", "--json"]);
    leader.wait_for("No worker is free, so the run waits. `gangline worker` starts one.");
    fleet.leader.run(&["status"]).exits(0).says("Waiting for a worker: a step of the whole run");

    let stranger = fleet.machine("stranger");
    stranger.configure(&fleet.nats.settings());
    let stranger = Worker::start(stranger, "stranger", "1");
    leader.wait_for("Worker stranger cannot work on this run");
    stranger.process.signal(Signal::TERM).exits(0).says("refused");

    let mut first = fleet.worker("first", "2");
    fleet.who_asks(drained);
    kill_process(first.process.pid(), Signal::TERM).unwrap();
    first.process.wait_for("Draining");
    hold.release();
    first.process.finish().exits(0);
    assert_eq!(fleet.leader.delivered(), THREE[..1]);
    assert_eq!(first.machine.git(&["worktree", "list"]).lines().count(), 1);
    assert_eq!(first.machine.git(&["branch", "--format=%(refname:short)"]), "main");

    let mut second = fleet.worker("second", "1");
    assert_eq!(fleet.who_asks(handed_back), "second");
    kill_process(second.process.pid(), Signal::INT).unwrap();
    second.process.wait_for("Draining");
    second.process.signal(Signal::INT).exits(130).says("handed back");

    let _third = fleet.worker("third", "1");
    leader.finish().exits(0);
    assert_eq!(fleet.leader.delivered(), THREE[..2]);
    assert_eq!(fleet.askers(at(THREE[1], "developer", 0)), ["second"]);
    assert_eq!(fleet.askers(handed_back), ["second", "third"]);
    assert!(fleet.askers(|seen| seen.item == THREE[0]).iter().all(|name| name == "first"));
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_keeps_its_keys_its_provider_and_its_sandbox() {
    const IN_ENV_FILE: &str = "made-up-0123456789-abcdefghij";
    let project = World::planned(&THREE[..1]);
    project
        .write(".gangline/config.toml", format!("{VERIFY}[worktree]\nsetup = [\"touch made\"]\n"));
    project.write("test.sh", "test -e made\n");
    project.commit("Need set-up");
    let fleet =
        Fleet::new(Nats::single(), project, |seen| match (seen.agent.as_str(), seen.turn) {
            ("developer", 0) => good(seen),
            ("developer", 1) => shell("cat .env; env; ls made; touch \"$HOME/outside\""),
            // Over the size of one message.
            ("developer", 2) => {
                write("src/large.txt", &format!("{}\n", ModelServer::KEY).repeat(50_000))
            }
            _ => good(seen),
        });
    let machine = fleet.machine("w1");
    machine.write(".env", format!("DEPLOY_TOKEN={IN_ENV_FILE}\n"));
    let worker = Worker::start(machine, "w1", "1");

    let elsewhere = "providers.mock.base_url=http://127.0.0.1:1/v1";
    fleet.leader.headless(&["deliver", "--set", "sandbox=off", "--set", elsewhere]).exits(0);

    assert!(fleet.model.requests().iter().all(|seen| seen.key() == Some(ModelServer::KEY)));
    let told = fleet.model.requests().into_iter().find(at(THREE[0], "developer", 2)).unwrap();
    assert!(
        told.mentions("DEPLOY_TOKEN=[redacted]") && told.mentions("\nmade"),
        "{:?}",
        told.results
    );
    let is_sandboxed =
        worker.machine.command(&[]).get_envs().all(|(name, _)| name != "GANGLINE_SANDBOX");
    assert_eq!(worker.machine.top.join("home/outside").exists(), !is_sandboxed);
    let files = fleet.leader.git(&["ls-tree", "-r", "--name-only", BRANCH]);
    assert!(files.contains("src/large.txt") && !files.contains(".env") && !files.contains("made"));

    // Bundles are compressed, so their objects are searched where they have arrived.
    let objects = fleet.leader.git(&["cat-file", "--batch-all-objects", "--batch"]);
    let stored = ignore::WalkBuilder::new(fleet.nats.folder()).standard_filters(false).build();
    let stored = stored.flatten().flat_map(|file| std::fs::read(file.path()));
    let stored: String = stored.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).collect();
    assert!(stored.contains("[redacted]"), "the search reads what the servers hold");
    for secret in [ModelServer::KEY, IN_ENV_FILE] {
        assert!(!stored.contains(secret) && !objects.contains(secret), "{secret}");
    }
}

/// The run that has the branch may need that very worker to check its merge.
#[test]
#[ignore = "needs nats-server"]
fn an_item_that_waits_for_the_branch_gives_back_its_worker() {
    let (developing, hold) = (at(THREE[0], "developer", 0), Hold::default());
    let held = hold.clone();
    let fleet = Fleet::new(Nats::single(), World::planned(&THREE[..1]), move |seen| {
        if developing(seen) {
            held.wait();
        }
        good(seen)
    });
    let mut worker = fleet.worker("w1", "1");
    let leader = fleet.leader.spawn(&["deliver", "--json"]);
    fleet.who_asks(developing);

    let name: String =
        Sha256::digest(BRANCH).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    let lock = fleet.leader.project.join(".git/gangline/locks").join(name);
    let lock = std::fs::File::open(lock).unwrap();
    lock.lock().unwrap();
    hold.release();
    worker.process.wait_for(&format!("{}  released", THREE[0]));
    assert!(fleet.leader.delivered().is_empty());

    lock.unlock().unwrap();
    leader.finish().exits(0);
    assert_eq!(fleet.leader.delivered(), THREE[..1]);
}

#[test]
fn a_worker_says_what_it_lacks() {
    let world = World::repo(&[]);
    world.run(&["worker"]).exits(2).says("a worker needs a cluster");
    world.run(&["worker", "--jobs", "0"]).exits(2).says("1 or more");
    world.run(&["worker", "--name", "a b"]).exits(2).says("letters, digits");
    let url = "cluster.url=nats://127.0.0.1:1";
    World::new().run(&["worker", "--set", url]).exits(2).says("in a clone of the project");
}
