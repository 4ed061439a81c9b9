//! Agents that plan a small room-booking product.

use serde_json::{Value, json};

use crate::support::team::good;
use crate::support::{Answer, ModelServer, Seen, World};

pub const PRD: &str = "_bmad-output/planning-artifacts/prd.md";

pub fn finish(mut result: Value) -> Answer {
    (result["status"], result["summary"]) = (json!("done"), json!("Because."));
    Answer::finish(result)
}

/// The latest message of each request to `agent`.
pub fn asked(server: &ModelServer, agent: &str) -> Vec<String> {
    let own = server.requests().into_iter().filter(|seen| seen.agent == agent);
    own.map(|seen| seen.last_user).collect()
}

/// Answers the one open gate, and goes on until the run ends with `exit`.
#[track_caller]
pub fn answer(world: &World, words: &[&str], exit: i32) -> Value {
    let gate = world.run(&["status", "--json"]).json()["gates"][0]["id"].clone();
    world.run(&[&["answer", gate.as_str().unwrap()], words].concat()).exits(0);
    world.run(&["resume", "--json"]).exits(exit).json()
}

/// Fills whatever outline it is sent, with two of all that can repeat.
pub fn any_writer(seen: &Seen) -> Answer {
    if let Some((_, names)) = seen.last_user.split_once("Give `values` for: ") {
        let names = names.split('.').next().unwrap().split(", ");
        let values: Vec<_> =
            names.map(|name| json!({"name": name, "value": "../Wait list"})).collect();
        return finish(json!({ "values": values }));
    }
    let outline = seen.last_user.split_once("````yaml\n").expect(&seen.last_user).1;
    let outline = serde_saphyr::from_str(outline.rsplit_once("\n````").unwrap().0).unwrap();
    finish(json!({ "entries": entries(&outline) }))
}

fn entries(section: &Value) -> Vec<Value> {
    let list = |key: &str| section[key].as_array().cloned().unwrap_or_default();
    let mut entry =
        json!({"id": section["id"], "title_values": vec!["Named"; list("title_blanks").len()]});
    match section["type"].as_str().unwrap_or_default() {
        "bullet-list" | "numbered-list" | "checklist" => entry["items"] = json!(["One.", "Two."]),
        "table" => entry["rows"] = json!(vec![vec!["cell"; list("columns").len().max(1)]; 2]),
        "code" | "mermaid" | "yaml" => entry["code"] = json!("key: value"),
        _ => entry["text"] = json!("Words."),
    }
    let inner = list("sections").iter().flat_map(entries).collect();
    let once = [vec![entry], inner].concat();
    vec![once; if section["repeatable"] == true { 2 } else { 1 }].concat()
}

pub fn story(title: &str, depends_on: &[&str], covers: &[&str]) -> Value {
    json!({
        "title": title, "as_a": "a member", "i_want": "I want a room", "so_that": "I can train.",
        "criteria": [{"given": "a free room", "when": "When I book it", "then": "it is mine"}],
        "depends_on": depends_on, "covers": covers,
    })
}

pub fn epic(title: &str, covers: &[&str]) -> Value {
    json!({"title": title, "goal": format!("{title} works."), "covers": covers})
}

/// Plans the PRD that [`any_writer`] writes, and delivers it.
pub fn whole_team(seen: &Seen) -> Answer {
    match seen.agent.as_str() {
        "document-writer" => any_writer(seen),
        "requirements-analyst" => finish(json!({"requirements": []})),
        "epic-planner" => finish(json!({
            "epics": [epic("Booking", &["FR1", "FR2", "FR3", "FR4", "NFR1", "NFR2"])], "left_out": [],
        })),
        "story-planner" => finish(json!({"stories": [
            story("Book", &[], &["FR1", "FR2", "NFR1", "NFR2"]),
            story("Cancel", &["1.1"], &["FR3", "FR4"]),
        ]})),
        _ => good(seen),
    }
}
