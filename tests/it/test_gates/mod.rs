//! `sprint test-gate`, and test gates in a delivery.

mod delivering;
mod reading;
mod running;

use serde_json::Value;

use crate::support::World;
use crate::support::team::{BOARD, EPICS};

const REPORTS: &str = "user-testing/reports";

/// Stories 1.1 and 1.10 are done and 1.2 is not. `gates` follow them in the epics file.
fn project(gates: &str) -> World {
    let board = "development_status:\n  epic-1: in-progress\n  1-1-alpha: done\n  1-2-beta: backlog\n  1-10-gamma: done\n";
    let stories =
        "## Epic 1: One\n\n### Story 1.1: alpha\n\n### Story 1.2: beta\n\n### Story 1.10: gamma\n";
    World::repo(&[(BOARD, board), (EPICS, &format!("{stories}\n{gates}"))])
}

/// A gate with its script, which is not executable.
fn gate(world: &World, number: &str, fields: &str, script: &str) {
    let path = format!("user-testing/scripts/{number}.sh");
    let declaration = format!("\n### TG-{number}: Gate\n\n- Script: `{path}`\n{fields}\n");
    world.write(EPICS, world.read(EPICS) + &declaration);
    world.write(path, script);
}

fn listed(world: &World) -> Value {
    world.run(&["sprint", "test-gate", "--list", "--json"]).exits(0).json()
}

/// Each gate's id with these fields, on one line.
fn shown(listed: &Value, fields: &[&str]) -> Vec<String> {
    let text = |value: &Value| value.to_string().replace('"', "");
    let line = |gate: &Value| {
        Vec::from_iter(["id"].iter().chain(fields).map(|field| text(&gate[field]))).join(" ")
    };
    listed["test_gates"].as_array().unwrap().iter().map(line).collect()
}
