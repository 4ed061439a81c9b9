//! A workflow in the user's checkout, with each kind of step. Its agents edit one file side by
//! side, and one step fails until the person has mended what it needs.

use std::path::Path;

use serde_json::json;

use crate::config::{Project, Settings};
use crate::engine::Response;
use crate::error::Result;
use crate::flows::Plan;
use crate::journal::GateStatus;
use crate::simulation::moves::{Briefing, Move};
use crate::simulation::person::{Person, choose};

const NOTES: &str = "notes.txt";
const WORKFLOW: &str = r#"
inputs:
  parts: {default: "a,b,c"}
steps:
  - id: parts
    for_each: inputs.parts | split(",")
    steps:
      - id: work
        agent: writer
        task: Write up {{ item }}.
      - id: keep
        if: item == "a"
        gate: Keep it?
  - id: polish
    max: 3
    until: steps.judge.score == 2
    repeat:
      - id: count
        run: grep -c once notes.txt
        idempotent: true
      - id: judge
        agent: judge
        task: Judge {{ steps.count.stdout }} parts, in round {{ round }}.
  - id: signed
    run: test -e signature.txt
    idempotent: true
  - id: ok
    gate: Publish?
  - id: publish
    if: steps.ok.choice == "yes"
    run: echo once >> published.txt
outputs:
  written: "{{ steps.parts | map(attribute='work') | join(' ') }}"
  rounds: "{{ steps.polish.rounds }}"
  parts: "{{ steps.polish.count.stdout }}"
"#;
const WRITER: &str = "---\ntools: [read_file, write_file, edit_file, shell]\n---\nYou write.\n";
const JUDGE: &str =
    "---\nresult: {required: [score], properties: {score: {type: integer}}}\n---\nYou judge.\n";

pub const FILES: &[(&str, &str)] = &[
    (".gangline/workflows/notes.yaml", WORKFLOW),
    (".gangline/agents/writer.md", WRITER),
    (".gangline/agents/judge.md", JUDGE),
    (NOTES, "slot a\nslot b\nslot c\n"),
];

pub const EFFECTS: &[&str] = &[
    "notes.txt:once a",
    "notes.txt:once b",
    "notes.txt:once c",
    "sent-a.txt:once",
    "sent-b.txt:once",
    "sent-c.txt:once",
    "published.txt:once",
];

pub async fn plan(project: &Project, settings: &Settings) -> Result<Plan> {
    crate::flows::chain::plan(project, settings, &["notes".to_owned()], &[]).await
}

pub fn script(&Briefing { agent, item, packet }: &Briefing) -> Vec<Move> {
    if agent == "judge" {
        let score = if packet.contains("in round 1") { 1 } else { 2 };
        return vec![Move::finish(json!({"score": score}))];
    }
    let part = item.trim_start_matches("parts/");
    vec![
        Move::together([
            Move::write(&format!("draft-{part}.txt"), part),
            Move::insert(NOTES, part),
        ]),
        Move::Append(format!("sent-{part}.txt")),
        Move::Say(format!("Wrote {part}.")),
    ]
}

/// Told that publishing was interrupted, they look whether it happened. If it did not they have it
/// run again, and the second time they do it by hand.
pub fn respond(gate: &GateStatus, person: &Person) -> Response {
    if !gate.question.question.contains("was interrupted") {
        return choose(gate, "yes");
    }
    let (published, mut reruns) = (person.root.join("published.txt"), person.reruns.borrow_mut());
    if !published.exists() {
        reruns.insert(gate.id.clone());
        if reruns.len() == 1 {
            return choose(gate, "rerun");
        }
        std::fs::write(published, "once\n").unwrap();
    }
    choose(gate, "skip")
}

pub fn mend(reason: &str, root: &Path) -> bool {
    std::fs::write(root.join("signature.txt"), "signed\n").unwrap();
    reason.contains("step `signed` exited with 1")
}
