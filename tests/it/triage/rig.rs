//! A project with a review, and a triager that does its job.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Outcome, Seen, World};

pub const REVIEW: &str = "review.json";
pub const TRIAGE: [&str; 2] = ["triage", REVIEW];

/// Finding `Fn` is called `Fault n`, and cites the second line of `files[n - 1]`.
pub fn reviewed(files: &[&str]) -> World {
    let finding = |(index, file): (usize, &&str)| {
        let (title, detail) = (format!("Fault {}", index + 1), format!("Detail {}.", index + 1));
        json!({"title": title, "severity": "high", "detail": detail, "file": file, "line": 2})
    };
    let review = Value::from_iter(files.iter().enumerate().map(finding)).to_string();
    let own = [("test.sh", CHECK), (".gangline/config.toml", VERIFY), (REVIEW, &review)];
    let cited = files.iter().map(|file| (*file, "first\nfaulty\nend\n"));
    World::repo(&own.into_iter().chain(cited).collect::<Vec<_>>())
}

pub fn is_fixing(seen: &Seen) -> bool {
    seen.tools.iter().any(|tool| tool == "edit_file") && seen.agent == "triager"
}

/// Whether this is the first request since the agent was last spoken to.
pub fn is_prompted(seen: &Seen) -> bool {
    seen.results.last().is_none_or(|result| result.text == "Accepted.")
}

pub fn cited_file(seen: &Seen) -> &str {
    seen.packet.split("Cited: ").nth(1).unwrap().split(':').next().unwrap()
}

/// Its fix adds the line `fixed Fn` to the cited file.
pub fn triager(seen: &Seen) -> Answer {
    if is_fixing(seen) && is_prompted(seen) {
        let new = format!("fixed {}\nend", seen.item);
        return Answer::call(
            "edit_file",
            json!({"path": cited_file(seen), "old": "end", "new": new}),
        );
    }
    match seen.last_user.split("finding says:\n\n").nth(1) {
        _ if is_fixing(seen) || seen.agent != "triager" => done(),
        Some(said) => Answer::text(format!("You asked: {}", said.lines().next().unwrap())),
        None => Answer::finish(json!({
            "status": "done", "summary": format!("The plan for {}.", seen.item), "real": "yes",
            "evidence": "Line 2 is faulty.", "risk": "Wrong totals.", "recommendation": "fix",
            "change": "```diff\n+fixed\n```", "files": [cited_file(seen)],
        })),
    }
}

impl World {
    pub fn decide(&self, decisions: &[(&str, &str)]) {
        decisions.iter().for_each(|(id, choice)| drop(self.run(&["answer", id, choice]).exits(0)));
    }

    pub fn scorecard(&self, ended: &Outcome) -> String {
        self.read(ended.json()["outputs"]["scorecard"].as_str().unwrap())
    }
}
