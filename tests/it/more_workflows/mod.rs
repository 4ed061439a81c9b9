//! The built-in workflows `dialog`, `automate-tests`, `distill` and `sync-docs`.

mod automate_tests;
mod dialog;
mod distill;
mod sync_docs;

use crate::support::{Outcome, World};

impl World {
    fn run_with_inputs(&self, workflow: &str, inputs: &[&str]) -> Outcome {
        let inputs = inputs.iter().flat_map(|input| ["--input", input]);
        self.headless(&["run", workflow].into_iter().chain(inputs).collect::<Vec<_>>())
    }

    /// Answers the one gate at which `waiting` stopped, and resumes.
    fn settle_gate(&self, waiting: Outcome, answer: &[&str]) -> Outcome {
        let gate = waiting.exits(3).json()["gates"][0]["id"].as_str().unwrap().to_owned();
        self.run(&[&["answer", &gate], answer].concat()).exits(0);
        self.run(&["resume", "--json"])
    }
}

impl Outcome {
    fn output_text(&self, name: &str) -> String {
        self.json()["outputs"][name].as_str().unwrap().to_owned()
    }
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "expected `{part}` in:\n{text}");
    }
}
