//! What counts as trouble with the workflow, and what makes two troubles the same.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::agent::Mishap;
use crate::journal::{Event, digest};

const EXAMPLE_CHARS: usize = 240;
const FINGERPRINT_DIGITS: usize = 10;

/// The most serious first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// An agent did not give what its step asks for.
    Bug,
    /// The step had too little to finish with: rounds, turns, tools or permissions.
    Gap,
    /// Turns were wasted.
    Friction,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Spot {
    pub severity: Severity,
    pub workflow: String,
    /// Without what differs between items, rounds and attempts.
    pub step: String,
}

impl Spot {
    /// The same on every machine and in every version, since filed issues are found by it.
    pub fn fingerprint(&self) -> String {
        let Self { severity, workflow, step } = self;
        format!("fp-{}", &digest(format!("{severity}\n{workflow}\n{step}"))[..FINGERPRINT_DIGITS])
    }
}

/// With one line on what happened.
pub(super) fn in_event(event: &Event) -> Option<(Severity, String)> {
    let (severity, what) = match event {
        Event::GaveUp(gave_up) => (Severity::Gap, gave_up.reason.clone()),
        Event::LearningSkipped(skipped) if skipped.failed => {
            (Severity::Friction, format!("nothing was learned: {}", skipped.reason))
        }
        event => of_mishap(Mishap::in_event(event)?),
    };
    let line = what.lines().next().unwrap_or_default();
    Some((severity, console::truncate_str(line, EXAMPLE_CHARS, "…").into_owned()))
}

fn of_mishap(mishap: Mishap<'_>) -> (Severity, String) {
    use Severity::{Bug, Friction, Gap};
    match mishap {
        Mishap::InvalidResult(why) => (Bug, format!("invalid result: {why}")),
        Mishap::UnusableReply => (Bug, "a reply had neither a tool call nor a result".into()),
        Mishap::MissingTool(tool) => {
            (Gap, format!("the agent called {tool}, which it was not given"))
        }
        Mishap::SandboxRefusal => (Gap, "the sandbox refused what a command needed".into()),
        Mishap::ToolError(result) => {
            (Friction, format!("{} failed: {}", result.name, result.output))
        }
        Mishap::CutOff => (Friction, "a reply hit the output limit".into()),
        Mishap::Repetition => (Friction, "the agent kept repeating a call".into()),
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bug => "bug",
            Self::Gap => "gap",
            Self::Friction => "friction",
        })
    }
}
