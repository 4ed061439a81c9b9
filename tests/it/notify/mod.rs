//! Notifications, as a webhook or a command receives them.

mod failures;
mod formats;
mod occasions;

use serde_json::Value;

use crate::support::{Posted, Receiver, World};

const SECRET_PATH: &str = "/hooks/T0AAAA/s3cret0123456789";
const ONE_GATE: &str = "steps:\n  - {id: ok, gate: Publish?, choices: [publish, discard]}\n";
const NO_GATE: &str = "steps:\n  - {id: work, run: 'true'}\n";

/// `more` goes into the settings of the target `hook`, or after them.
fn hooked(workflow: &str, receiver: &Receiver, more: &str) -> World {
    let mut world = World::with_workflow(workflow);
    world.write(".gangline/config.toml", format!("[notify.hook]\nurl_env = 'HOOK'\n{more}"));
    world.set_env("HOOK", &format!("{}{SECRET_PATH}", receiver.url));
    world
}

fn events_sent(receiver: &Receiver) -> Vec<Value> {
    receiver.posted().iter().map(Posted::json).map(|notice| notice["event"].clone()).collect()
}

fn recorded(world: &World) -> Vec<Value> {
    world.events().into_iter().filter(|event| event["type"] == "notified").collect()
}
