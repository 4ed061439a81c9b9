//! Three stories, two at a time, and their epic's end. The first fails its check once, the first
//! two conflict, and the third needs a word from the person and is sent back by its review.

use serde_json::json;

use crate::config::{Project, Settings};
use crate::engine::Response;
use crate::error::Result;
use crate::flows::Plan;
use crate::flows::deliver::{DeliverPlan, Request};
use crate::journal::GateStatus;
use crate::simulation::moves::{Briefing, Move};
use crate::simulation::person::choose;
use crate::tracker::{Choice, Wanted};

const BOARD: &str = "development_status:
  epic-1: backlog
  1-1-alpha: backlog
  1-2-beta: backlog
  1-3-gamma: backlog
  epic-1-retrospective: optional
";
const EPICS: &str = "## Epic 1: Letters

### Story 1.1: Alpha

The first.

### Story 1.2: Beta

The second.

### Story 1.3: Gamma

The third.
";
const STORY: &str = "# Story

Status: ready-for-dev

## Acceptance Criteria

1. It works.

## Tasks / Subtasks

- [ ] Build it
";

const GUIDANCE: &str = "The Greek one.";

pub const FILES: &[(&str, &str)] = &[
    ("_bmad-output/implementation-artifacts/sprint-status.yaml", BOARD),
    ("_bmad-output/planning-artifacts/epics.md", EPICS),
    ("src/list.txt", "slot beta\n"),
];

pub const EFFECTS: &[&str] = &[
    "commit:Story 1-1: Alpha",
    "commit:Story 1-2: Beta",
    "commit:Story 1-3: Gamma",
    "src/alpha.txt:works",
    "src/beta.txt:once",
    "src/list.txt:once beta",
    "src/gamma.txt:mended",
    "src/shared.txt:both",
    "briefings:resolver 1",
    "briefings:developer 5",
];

pub async fn plan(project: &Project, settings: &Settings) -> Result<Plan> {
    let request = Request { wanted: Wanted::All, choice: Choice::default() };
    Ok(DeliverPlan::make(project, settings, &request).await?.into_plan())
}

pub fn script(&Briefing { agent, item, packet }: &Briefing) -> Vec<Move> {
    let story = format!("_bmad-output/implementation-artifacts/{item}.md");
    let (tick, share) = (Move::edit(&story, "- [ ]", "- [x]"), Move::write("src/shared.txt", item));
    let is_sent_back = packet.contains("exited with 1") || packet.contains("A draft");
    let work = match (agent, item) {
        ("story-writer", "1-3-gamma") if !packet.contains(GUIDANCE) => {
            return vec![Move::finish(json!({"status": "blocked", "summary": "Which alphabet?"}))];
        }
        ("story-writer", _) => vec![Move::write(&story, STORY)],
        ("developer", "1-1-alpha") if is_sent_back => {
            vec![Move::edit("src/alpha.txt", "broken", "works")]
        }
        ("developer", "1-1-alpha") => {
            vec![Move::together([Move::write("src/alpha.txt", "broken\n"), share, tick])]
        }
        ("developer", "1-2-beta") => vec![
            Move::together([Move::insert("src/list.txt", "beta"), share, tick]),
            Move::Append("src/beta.txt".into()),
        ],
        ("developer", _) if is_sent_back => vec![Move::edit("src/gamma.txt", "draft", "mended")],
        ("developer", _) => vec![Move::together([Move::write("src/gamma.txt", "draft\n"), tick])],
        ("resolver", _) => vec![Move::write("src/shared.txt", "both\n")],
        ("reviewer-acceptance", _) if packet.contains("1 +draft") => return vec![objection()],
        ("librarian", "1-1-alpha") => return vec![lesson()],
        _ => Vec::new(),
    };
    [work, vec![Move::done()]].concat()
}

/// One finding blocks the story, and one goes on the list of deferred work.
fn objection() -> Move {
    let findings = json!([
        {"title": "A draft", "severity": "high", "detail": "Mend it.", "file": "src/gamma.txt", "line": 1},
        {"title": "No changelog", "severity": "low", "detail": "Add one some day."},
    ]);
    Move::finish(json!({"status": "done", "summary": "Not yet.", "findings": findings}))
}

fn lesson() -> Move {
    let lesson = json!({
        "kind": "pitfall", "keyword": "letters", "title": "Say that a letter works",
        "detail": "The check looks for one word.", "error": "src/alpha.txt:broken",
        "file": "src/alpha.txt", "code": "works",
    });
    Move::finish(json!({"status": "done", "summary": "One lesson.", "lessons": [lesson]}))
}

pub fn respond(gate: &GateStatus) -> Option<Response> {
    if gate.question.question.starts_with("Commit ") {
        return Some(choose(gate, "commit"));
    }
    let is_expected = gate.question.detail.as_ref()?.contains("Which alphabet?");
    is_expected.then(|| Response { text: Some(GUIDANCE.into()), ..choose(gate, "retry") })
}
