//! A project that tracks bugs, and agents that deal with them.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Seen, World};

pub const PAGE: &str = "_bmad-output/bugs.md";
pub const LEDGER: &str = "_bmad-output/bugs.yaml";
pub const PRD: &str = "_bmad-output/planning-artifacts/prd.md";
pub const TRIAGE: [&str; 2] = ["bugs", "triage"];

pub fn page_with(reports: &str) -> String {
    format!(
        "# Bugs\n\n# manual input\n\n{reports}\n\n---\n\n# Tracked Bugs\n\n---\n\n# Tracked Feature Requests\n"
    )
}

/// A record in a list, with `more` fields such as `status: fixed`.
pub fn record(id: &str, more: &[&str]) -> String {
    let more: String = more.iter().map(|field| format!("    {field}\n")).collect();
    format!("  - id: {id}\n    title: Title of {id}\n{more}")
}

/// The assessor takes its answer from the report, as in `is:low/small/prd`.
pub fn team(seen: &Seen) -> Answer {
    let is_direct = seen.packet.contains("no story file");
    match (seen.agent.as_str(), seen.turn) {
        ("bug-assessor", _) => {
            let given = seen.packet.split("is:").nth(1).and_then(|it| it.split_whitespace().next());
            let parts: Vec<_> = given.unwrap_or("high/trivial").split('/').collect();
            let impact = |name| parts.contains(&name);
            Answer::finish(json!({
                "status": "done", "summary": "Looked at it.", "severity": parts[0],
                "complexity": parts[1], "affected_platform": "all", "related_story": null,
                "doc_impact": {"prd": impact("prd"), "architecture": impact("architecture"), "ux": impact("ux")},
            }))
        }
        ("course-corrector", 0) => write(PRD, "# PRD\n\nExports are kept for a week.\n"),
        ("developer", 0) if is_direct => write(&format!("src/{}.txt", seen.item), &seen.run),
        _ => good(seen),
    }
}

pub fn yaml(text: &str) -> Value {
    serde_saphyr::from_str(text).unwrap_or_else(|cause| panic!("{cause}\n{text}"))
}

/// Each record's id with one of its fields.
pub fn each(ledger: &Value, field: &str) -> Vec<String> {
    let lists = ["bugs", "features", "feature_requests"].map(|list| ledger[list].as_array());
    let line = |it: &Value| {
        format!(
            "{} {}",
            it.get("id").unwrap_or(&it["key"]).as_str().unwrap(),
            it[field].as_str().unwrap_or("-")
        )
    };
    let mut lines: Vec<_> = lists.into_iter().flatten().flatten().map(line).collect();
    lines.sort();
    lines
}

/// What is below a top-level heading.
pub fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    let below = page.split(&format!("# {heading}\n")).nth(1);
    below.unwrap_or_else(|| panic!("no {heading} in:\n{page}")).split("\n# ").next().unwrap()
}

impl World {
    pub fn ledger(&self) -> Value {
        yaml(&self.read(LEDGER))
    }

    pub fn answer_all(&self, choice: &str) {
        for gate in self.run(&["status", "--json"]).json()["gates"].as_array().unwrap() {
            self.run(&["answer", gate["id"].as_str().unwrap(), choice]).exits(0);
        }
    }
}
