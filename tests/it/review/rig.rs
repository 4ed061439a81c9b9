//! What the panel's tests share.

use serde_json::{Value, json};

use crate::support::team::{done, finding_of};
use crate::support::{ModelServer, World};

pub const APP: &str = "src/app.py";
pub const CODE: &str = "def total(a, b):\n    return a - b\n\ndef user(db, name):\n    \
                        return db.run('select ' + name)\n\n\ndef load(path):\n    return open(path).read()\n";

/// The lenses that were briefed, sorted, each as often as it was.
pub fn lenses(server: &ModelServer) -> String {
    let briefs = server.requests().into_iter().filter(|seen| seen.turn == 0);
    let mut lenses: Vec<_> =
        briefs.filter_map(|seen| seen.agent.strip_prefix("reviewer-").map(str::to_owned)).collect();
    lenses.sort();
    lenses.join(" ")
}

pub fn finding(title: &str, severity: &str, file: &str, line: u32) -> Value {
    json!({"title": title, "severity": severity, "detail": format!("About: {title}"), "file": file, "line": line})
}

pub fn with(mut finding: Value, key: &str, value: impl Into<Value>) -> Value {
    finding[key] = value.into();
    finding
}

/// A repository in which [`APP`] is new.
pub fn edited() -> World {
    let world = World::repo(&[("README.md", "Read me.\n")]);
    world.write(APP, CODE);
    world
}

/// A model whose security and quality reviewers report these.
pub fn reporting(world: &World, security: Value, quality: Value) -> ModelServer {
    world.model(move |seen| match seen.agent.as_str() {
        "reviewer-security" => finding_of(security.clone()),
        "reviewer-quality" => finding_of(quality.clone()),
        _ => done(),
    })
}

pub fn titles(review: &Value) -> Vec<&str> {
    review["findings"].as_array().unwrap().iter().map(|it| it["title"].as_str().unwrap()).collect()
}
