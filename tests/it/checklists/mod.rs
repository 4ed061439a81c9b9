//! Checklists: by themselves, in a workflow, and as the story pipeline's own checks.

mod agents;
mod methods;
mod pipeline;

use serde_json::{Value, json};

use crate::support::{Outcome, World};

const OWN: &str = ".gangline/checklists/own.yaml";

fn run(world: &World, name: &str, more: &[&str]) -> Outcome {
    world.headless(&[&["run", "checklist", "--input", &format!("name={name}")], more].concat())
}

/// The latest run's events on checklists.
fn finished(world: &World) -> Vec<Value> {
    world.events().into_iter().filter(|event| event["type"] == "checklist_finished").collect()
}

/// Each item's id, outcome and judge.
fn results(event: &Value) -> Vec<String> {
    let line = |it: &Value| format!("{} {} {}", it["id"], it["outcome"], it["by"]).replace('"', "");
    event["results"].as_array().unwrap().iter().map(line).collect()
}
