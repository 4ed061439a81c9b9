//! Four findings, two at a time. Two are fixed, in the same file; one is talked over and then
//! dismissed; one is deferred.

use serde_json::json;

use crate::config::{Project, Settings};
use crate::engine::Response;
use crate::error::Result;
use crate::flows::Plan;
use crate::flows::triage::{Input, TriageJob, TriageRequest};
use crate::formats::findings::{self, Report};
use crate::journal::GateStatus;
use crate::simulation::moves::{Briefing, Move};
use crate::simulation::person::choose;

const FILE: &str = "src/totals.txt";
const SOURCE: &str = "review.json";
const QUESTION: &str = "Can that ever happen?";

pub const FILES: &[(&str, &str)] = &[(FILE, "slot F1\nslot F2\nslot F3\nslot F4\n")];

pub const COMMITS: &[&str] = &["commit:Fix: Fault 1", "commit:Fix: Fault 3"];
pub const EFFECTS: &[&str] = &[
    "src/totals.txt:once F1",
    "src/totals.txt:once F3",
    "src/test-F3.txt:once",
    "briefings:triager 7",
];

pub async fn plan(project: &Project, settings: &Settings, in_place: bool) -> Result<Plan> {
    let finding = |line| {
        let (title, detail) = (format!("Fault {line}"), format!("Line {line} is wrong."));
        json!({"title": title, "severity": "high", "detail": detail, "file": FILE, "line": line})
    };
    let review = json!([1, 2, 3, 4].map(finding)).to_string();
    let Report::Findings(found) = findings::read(&review, SOURCE)? else { panic!("{review}") };
    let (source, input) = (SOURCE.to_owned(), Input::Findings(found));
    let request = TriageRequest { source, input, context: String::new(), in_place };
    TriageJob::plan(project, settings, request).await
}

pub fn script(&Briefing { agent, item, packet }: &Briefing) -> Vec<Move> {
    let plan = json!({
        "status": "done", "summary": format!("The plan for {item}."), "real": "yes",
        "evidence": "The line is wrong.", "risk": "Wrong totals.", "recommendation": "fix",
        "change": "Add a line.", "files": [FILE],
    });
    match item {
        _ if agent != "triager" => vec![Move::done()],
        _ if packet.contains(QUESTION) => vec![Move::Say("Hardly.".into())],
        _ if !packet.contains("is to be fixed") => vec![Move::read(FILE), Move::finish(plan)],
        "F3" => {
            vec![Move::insert(FILE, item), Move::Append("src/test-F3.txt".into()), Move::done()]
        }
        _ => vec![Move::insert(FILE, item), Move::done()],
    }
}

pub fn respond(gate: &GateStatus) -> Response {
    let saying = |text: &str, choice| Response { text: Some(text.into()), ..choose(gate, choice) };
    match gate.item.as_ref().unwrap().as_str() {
        "F1" => saying("Keep it short.", "fix"),
        "F2" if gate.said.is_empty() => Response { choice: None, ..saying(QUESTION, "") },
        "F2" => saying("Then no.", "dismiss"),
        "F3" => choose(gate, "fix"),
        _ => choose(gate, "defer"),
    }
}
