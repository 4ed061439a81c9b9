//! Which gates a delivery will make ready. It is settled with the plan, so that no later choice
//! depends on which story finished first.

use std::collections::HashSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::program::Program;
use super::reports::Reports;
use super::survey::done_in;
use super::{Gates, TestGate};
use crate::error::Result;
use crate::formats::test_gates::GateName;
use crate::tracker::{Backlog, Story, StoryKey};
use crate::workspace::Files;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Due {
    /// With only those stories and required gates that are part of the run.
    pub gate: TestGate,
    /// As it is before the run. A story may be about to write it.
    pub(super) program: Option<Program>,
}

impl Due {
    /// The gates that wait for `stories`, with those that wait for such a gate or that one needs.
    pub fn among(
        gates: &Gates,
        stories: &[Story],
        backlog: &Backlog,
        files: &dyn Files,
        checkout: &Path,
    ) -> Result<Vec<Self>> {
        if gates.0.is_empty() {
            return Ok(Vec::new());
        }
        let (reports, done) = (Reports::read(files, checkout)?, done_in(backlog));
        let ours: HashSet<&StoryKey> = stories.iter().map(|story| &story.key).collect();
        let mut open = gates.0.clone();
        open.retain(|gate| gate.problems.is_empty() && !reports.has_passed(&gate.name));
        open.retain(|gate| gate.stories.iter().all(|key| ours.contains(key) || done.contains(key)));
        for gate in &mut open {
            gate.stories.retain(|key| ours.contains(key));
            gate.requires.retain(|name| !reports.has_passed(name));
        }

        let possible =
            grown(&open, |gate, found| gate.requires.iter().all(|it| found.contains(it)));
        open.retain(|gate| possible.contains(&gate.name));
        let mut wanted = grown(&open, |gate, found| {
            !gate.stories.is_empty() || gate.requires.iter().any(|name| found.contains(name))
        });
        let mut pending: Vec<_> = wanted.iter().cloned().collect();
        while let Some(name) = pending.pop() {
            let needed = open.iter().filter(|gate| gate.name == name).flat_map(|it| &it.requires);
            pending.extend(needed.filter(|name| wanted.insert((*name).clone())).cloned());
        }
        open.retain(|gate| wanted.contains(&gate.name));
        let due = |gate| Self { program: Program::of(&gate, files).ok(), gate };
        Ok(open.into_iter().map(due).collect())
    }

    pub fn needs_a_person(&self) -> bool {
        let by_script = || self.program.as_ref().is_some_and(|program| program.is_interactive);
        self.gate.interactive.unwrap_or_else(by_script)
    }
}

/// Takes in each gate that `joins` those found so far, until none does.
fn grown(
    gates: &[TestGate],
    joins: impl Fn(&TestGate, &HashSet<GateName>) -> bool,
) -> HashSet<GateName> {
    let mut found = HashSet::new();
    loop {
        let before = found.len();
        for gate in gates {
            if !found.contains(&gate.name) && joins(gate, &found) {
                found.insert(gate.name.clone());
            }
        }
        if found.len() == before {
            return found;
        }
    }
}
