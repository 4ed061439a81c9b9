//! What the panel's tests share.

use serde_json::{Value, json};

use crate::support::ModelServer;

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
