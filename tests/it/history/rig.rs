//! Short ways to name runs and events, and to edit an export as its writer would have.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Outcome, World};

pub const ASKS: &str = "steps:\n  - {id: one, run: echo first-words}\n  - {id: two, run: echo second-words}\n  \
                        - {id: ok, gate: Go on?, choices: [go]}\n  - {id: three, run: echo last-words}\n";

pub fn run_of(outcome: &Outcome) -> String {
    outcome.json()["run"].as_str().unwrap().to_owned()
}

pub fn events_of(world: &World, run: &str) -> Vec<Value> {
    let log = world.run(&["log", run, "--json"]).exits(0).stdout;
    log.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The number of the last event of this type whose step holds each of `parts`.
#[track_caller]
pub fn seq_of(events: &[Value], kind: &str, parts: &[&str]) -> String {
    let fits = |event: &&Value| {
        event["type"] == kind
            && parts.iter().all(|part| event["step"].as_str().unwrap().contains(part))
    };
    events.iter().rfind(fits).unwrap_or_else(|| panic!("no {kind} at {parts:?}"))["seq"].to_string()
}

pub fn folder_of(world: &World, run: &str) -> PathBuf {
    let runs = world.project.join(".git/gangline/runs").read_dir().unwrap();
    runs.map(|run| run.unwrap().path()).find(|path| path.to_string_lossy().ends_with(run)).unwrap()
}

pub fn runs_in(world: &World) -> Vec<String> {
    let runs = world.run(&["runs", "--json"]).exits(0).json();
    runs.as_array().unwrap().iter().map(|run| run["run"].as_str().unwrap().to_owned()).collect()
}

pub fn import(world: &World, bytes: impl AsRef<[u8]>) -> Outcome {
    let file = world.top.join("run.jsonl");
    world.write(&file, bytes);
    world.run(&["import", file.to_str().unwrap()])
}

/// With `old` replaced throughout, and checksums to match.
pub fn rewritten(export: &str, old: &str, new: &str) -> String {
    let sealed = |line: &str| match line.rsplit_once(",\"crc32\":") {
        Some((fields, _)) => {
            format!("{fields},\"crc32\":\"{:08x}\"}}\n", crc32fast::hash(fields.as_bytes()))
        }
        None => format!("{line}\n"),
    };
    export.replace(old, new).lines().map(sealed).collect()
}

/// Another place, with what `git clone` gets from `source`.
pub fn clone_of(source: &std::path::Path) -> World {
    let world = World::new();
    world.git(&["clone", "-q", "--no-local", "-b", "main", source.to_str().unwrap(), "."]);
    world
}
