//! Machines that have the same project, and nothing in common but the cluster and the model.

use crate::support::nats::Nats;
use crate::support::{Answer, Api, Hold, ModelServer, World};

pub const CONFIG: &str = ".gangline/config.toml";
pub const SHORT_LEASE: &str = "lease = \"1s\"\n";
pub const NO_MODEL: &str = "steps: [{run: echo hello}]";
pub const TWO_CALLS: &str = "steps: [{agent: helper, task: first}, {agent: helper, task: second}]";

/// `more` goes on with the `[cluster]` table.
pub fn machine(nats: &Nats, more: &str, workflow: &str) -> World {
    let mut world = World::with_workflow(workflow);
    world.set_env("NATS_URL", &nats.url());
    world.write(CONFIG, nats.settings() + more);
    world
}

/// Answers at once, except that it holds any call whose task is `second`.
pub fn held_model(machines: &[&World]) -> (ModelServer, Hold) {
    let hold = Hold::default();
    let held = hold.clone();
    let server = ModelServer::start(move |seen| {
        if seen.packet.contains("# Task\n\nsecond") {
            held.wait();
        }
        Answer::text("Done.")
    });
    machines.iter().for_each(|machine| machine.configure(&server.config(Api::Chat)));
    (server, hold)
}

/// The events of that type in the latest run, whose numbers must have no gap.
#[track_caller]
pub fn count(machine: &World, kind: &str) -> usize {
    let events = machine.events();
    assert!((1..).zip(&events).all(|(seq, event)| event["seq"] == seq), "{events:#?}");
    events.iter().filter(|event| event["type"] == kind).count()
}

pub fn state(machine: &World) -> String {
    machine.run(&["status", "--json"]).exits(0).json()["state"].as_str().unwrap().to_owned()
}
