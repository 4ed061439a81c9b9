//! Short ways to add, tick and look.

use std::path::PathBuf;

use rustix::process::{Pid, Signal};
use serde_json::Value;

use crate::support::team::ONE_HELPER;
use crate::support::{Answer, Hold, ModelServer, Outcome, World};

/// Needs no model and starts no process.
pub const TRIVIAL: &str = "steps: [{gate: Go on?, choices: [go], default: go}]";
pub const ASKS: &str = "steps: [{gate: Go on?}]";
/// The injected clock is far ahead, so that deadlines that it sets lie ahead of the real one too.
pub const MONDAY_NOON: &str = "2041-01-07T12:00:00Z";

pub fn night(day: u32) -> String {
    format!("2041-01-{day:02}T22:00:00Z")
}

/// A workflow whose one model call is held.
pub fn held() -> (World, ModelServer, Hold) {
    let (world, hold) = (World::with_workflow(ONE_HELPER), Hold::default());
    let held = hold.clone();
    let server = world.model(move |_| {
        held.wait();
        Answer::text("Done.")
    });
    (world, server, hold)
}

impl World {
    /// `line` is what follows `gangline schedule`, as a shell would split it.
    pub fn schedule(&self, now: &str, line: &str) -> Outcome {
        let words = shlex::split(&format!("schedule --now {now} {line}")).unwrap();
        self.run(&words.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// Adds `nightly`, for 22:00 UTC from Monday the 7th on.
    #[track_caller]
    pub fn nightly(&self, command: &str) {
        self.schedule(MONDAY_NOON, &format!("add nightly --cron '0 22 * * *' -- {command}"))
            .exits(0);
    }

    pub fn tick(&self, now: &str) -> Outcome {
        self.schedule(now, "run --due --json")
    }

    /// On the real clock.
    pub fn tick_now(&self) -> Outcome {
        self.run(&["schedule", "run", "--due", "--json"])
    }

    pub fn listed(&self) -> Value {
        self.run(&["schedule", "list", "--json"]).exits(0).json()[0].clone()
    }

    pub fn all_runs(&self) -> Vec<Value> {
        self.run(&["runs", "--json"]).exits(0).json().as_array().unwrap().clone()
    }

    pub fn stored_schedule(&self) -> PathBuf {
        self.project.join(".git/gangline/schedules/nightly.json")
    }

    pub fn latest_run_dir(&self) -> PathBuf {
        let runs = std::fs::read_dir(self.project.join(".git/gangline/runs")).unwrap();
        runs.map(|run| run.unwrap().path()).filter(|path| path.is_dir()).max().unwrap()
    }

    /// Signals the latest run's leader, which was launched, and waits until it has gone.
    pub fn signal_leader(&self, signal: Signal) {
        let dir = self.latest_run_dir();
        let log = std::fs::File::open(dir.join("leader.log")).unwrap();
        let address: Value = serde_json::from_str(&self.read(dir.join("leader.json"))).unwrap();
        let pid = Pid::from_raw(address["pid"].as_i64().unwrap() as i32).unwrap();
        rustix::process::kill_process(pid, signal).unwrap();
        log.lock().unwrap();
    }

    /// Waits until the latest run's leader, which was launched, has gone. Returns the run's status.
    pub fn await_leader(&self) -> Value {
        std::fs::File::open(self.latest_run_dir().join("leader.log")).unwrap().lock().unwrap();
        self.all_runs().remove(0)
    }

    /// Sends failures to a file, and returns its path.
    pub fn notify_to_file(&self) -> PathBuf {
        let told = self.signals().join("told");
        let command = format!("echo \"$GANGLINE_TITLE\" >> '{}'", told.display());
        let config = format!("[notify.file]\non = ['failure']\ncommand = '''{command} '''\n");
        self.write(".gangline/config.toml", config);
        told
    }
}

impl Outcome {
    /// What a tick did: each firing's outcome, and the type of anything else.
    #[track_caller]
    pub fn did(&self) -> Vec<String> {
        let name =
            |it: &Value| it.get("outcome").unwrap_or(&it["type"]).as_str().unwrap().to_owned();
        self.json()["events"].as_array().unwrap().iter().map(name).collect()
    }
}

pub const NOTHING: [&str; 0] = [];
