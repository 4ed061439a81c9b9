//! Clones of one project, each with a home of its own, on one cluster and one model.

use std::collections::HashSet;
use std::sync::Mutex;

use serde_json::Value;

use crate::support::nats::Nats;
use crate::support::{Answer, Api, ModelServer, Running, Seen, World};

pub const AT_ONCE: [&str; 4] = ["deliver", "--order", "independent", "--json"];
/// What a busy machine needs to be heard in time.
const LEASE: &str = "lease = \"4s\"\n";

pub struct Fleet {
    pub nats: Nats,
    pub model: ModelServer,
    pub leader: World,
}

pub struct Worker {
    pub name: &'static str,
    pub process: Running,
    pub machine: World,
}

impl Fleet {
    pub fn new(
        nats: Nats,
        leader: World,
        script: impl Fn(&Seen) -> Answer + Send + Sync + 'static,
    ) -> Self {
        let fleet = Self { nats, model: ModelServer::start(script), leader };
        fleet.configure(&fleet.leader, "leader", "");
        fleet
    }

    /// Each machine calls the model by its own name. `more` goes on with the provider's table.
    pub fn configure(&self, machine: &World, name: &str, more: &str) {
        let provider = self.model.config(Api::Chat).replace("mock-model", name);
        machine.configure(&format!("{provider}{more}\n{}{LEASE}", self.nats.settings()));
    }

    /// It has what is committed on `main` now.
    pub fn machine(&self, name: &str) -> World {
        let mut machine = World::new();
        let origin = self.leader.project.to_str().unwrap();
        machine.git(&["init", "-q", "-b", "main"]);
        machine.git(&["pull", "-q", origin, "main"]);
        machine.set_env("MOCK_KEY", ModelServer::KEY);
        self.configure(&machine, name, "key_env = \"MOCK_KEY\"\n");
        machine
    }

    pub fn worker(&self, name: &'static str, jobs: &str) -> Worker {
        Worker::start(self.machine(name), name, jobs)
    }

    /// Waits for a request, and gives the name of the machine that made it.
    pub fn who_asks(&self, is_it: impl Fn(&Seen) -> bool) -> String {
        self.model.wait_until(|seen| seen.iter().any(&is_it));
        self.model.requests().into_iter().find(is_it).unwrap().model
    }

    /// The machines that made such a request, in order.
    pub fn askers(&self, is_it: impl Fn(&Seen) -> bool) -> Vec<String> {
        self.model.requests().into_iter().filter(is_it).map(|seen| seen.model).collect()
    }
}

impl Worker {
    pub fn start(machine: World, name: &'static str, jobs: &str) -> Self {
        let mut process = machine.spawn(&["worker", "--name", name, "--jobs", jobs]);
        process.wait_for("is ready");
        Self { name, process, machine }
    }
}

pub fn at(item: &'static str, agent: &'static str, turn: usize) -> impl Fn(&Seen) -> bool + Copy {
    move |seen| (seen.item.as_str(), seen.agent.as_str(), seen.turn) == (item, agent, turn)
}

/// Tells a request from its repetitions.
#[derive(Default)]
pub struct Firsts(Mutex<HashSet<(String, String, usize)>>);

impl Firsts {
    pub fn is_first(&self, seen: &Seen) -> bool {
        self.0.lock().unwrap().insert((seen.item.clone(), seen.agent.clone(), seen.turn))
    }
}

pub fn of_type<'a>(events: &'a [Value], kind: &'a str) -> impl Iterator<Item = &'a Value> {
    events.iter().filter(move |event| event["type"] == kind)
}

pub fn sorted(mut keys: Vec<String>) -> Vec<String> {
    keys.sort();
    keys
}
