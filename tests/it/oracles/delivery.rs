//! A one-story epic, and what each agent must say to deliver it, for any server to play.

use serde_json::{Value, json};

use crate::support::{Api, World};

const STORY_FILE: &str = "_bmad-output/implementation-artifacts/1-1-greet.md";
const STORY: &str = "# Story 1.1: Greet\n\nStatus: ready-for-dev\n\n## Story\n\nAs a user, I want a greeting.\n\n\
    ## Acceptance Criteria\n\n1. It greets.\n\n## Tasks / Subtasks\n\n- [ ] Write greet.sh (AC: 1)\n";
const PROGRAM: &str = "echo \"h\u{e9}llo \u{1f415}\"";

/// An agent makes its calls in one turn, and gives its result in the next.
pub struct Part {
    /// The agent, and also the name of the model that plays it.
    pub role: &'static str,
    pub calls: Vec<(&'static str, Value)>,
    pub result: Value,
}

pub fn parts() -> [Part; 4] {
    let done = json!({"status": "done", "summary": "Done."});
    let write = |path, content| ("write_file", json!({"path": path, "content": content}));
    let tick = ("edit_file", json!({"path": STORY_FILE, "old": "- [ ]", "new": "- [x]"}));
    let read = |path| ("read_file", json!({"path": path}));
    [
        Part { role: "story-writer", calls: vec![write(STORY_FILE, STORY)], result: done.clone() },
        Part { role: "developer", calls: vec![write("greet.sh", PROGRAM), tick], result: done },
        Part {
            role: "reviewer",
            calls: vec![read("greet.sh"), read("missing.txt")],
            result: json!({"status": "done", "summary": "Sound.", "findings": []}),
        },
        Part {
            role: "tester",
            calls: vec![("shell", json!({"command": "sh greet.sh"}))],
            result: json!({"status": "done", "summary": "It greets.", "verdict": "PASS"}),
        },
    ]
}

/// Delivers the epic from the server at `base_url`, checks the result, and returns the run's report.
/// `settings` go into each provider's table.
pub fn deliver(api: Api, base_url: &str, settings: &str) -> Value {
    let mut config =
        "provider = 'reviewer'\nverify.commands = ['test ! -f greet.sh || sh greet.sh']\n"
            .to_owned();
    for Part { role, .. } in parts() {
        let api = api.name();
        config += &format!(
            "routing.agents.{role} = '{role}'\nmodels.{role}.efforts = ['high']\n\
             providers.{role} = {{ api = '{api}', base_url = '{base_url}', model = '{role}', {settings} }}\n"
        );
    }
    let world = World::repo(&[
        (".gangline/config.toml", &config),
        (
            "_bmad-output/implementation-artifacts/sprint-status.yaml",
            "development_status:\n  epic-1: backlog\n  1-1-greet: backlog\n",
        ),
        (
            "_bmad-output/planning-artifacts/epics.md",
            "## Epic 1: Greetings\n\n### Story 1.1: Greet\n\nAs a user, I want a greeting.\n",
        ),
    ]);

    let report = world.run(&["deliver", "1", "--headless", "--json"]).exits(0).json();

    assert_eq!(world.delivered(), ["1-1-greet"]);
    assert_eq!(world.git(&["show", "gangline/main:greet.sh"]), PROGRAM);
    assert!(world.git(&["show", &format!("gangline/main:{STORY_FILE}")]).contains("Status: done"));
    report
}
