//! How each gate stands in the user's checkout, and which is next.

use std::collections::HashSet;

use serde::Serialize;

use super::program::Program;
use super::reports::Reports;
use super::{Gates, TestGate};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::formats::test_gates::{GateName, Verdict};
use crate::paths::RelPath;
use crate::tracker::{Backlog, StoryKey};
use crate::workspace::Disk;

pub struct Survey(pub Vec<Standing>);

pub struct Standing {
    pub gate: TestGate,
    pub state: State,
    /// The report that decides, and what it says.
    pub report: Option<RelPath>,
    pub verdict: Option<Verdict>,
    /// The gates that have not passed, and the stories that are not done.
    pub waits_for: Vec<String>,
    pub program: Result<Program>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Passed,
    Ready,
    Waiting,
    /// Its declaration is at fault, or it is due and has no script.
    Broken,
}

impl Survey {
    /// The code of the `unlanded` stories is not in the checkout, whatever the board says.
    pub fn of(
        gates: Gates,
        disk: &Disk,
        backlog: &Backlog,
        unlanded: &HashSet<StoryKey>,
    ) -> Result<Self> {
        let (reports, done) = (Reports::read(disk, &disk.root)?, done_in(backlog));
        let standing = |gate: TestGate| {
            let gates = gate.requires.iter().filter(|name| !reports.has_passed(name));
            let stories = gate.stories.iter().filter_map(|key| match unlanded.contains(key) {
                true => Some(format!("{key} (delivered; `gangline land` brings it here)")),
                false => (!done.contains(key)).then(|| key.to_string()),
            });
            let waits_for: Vec<_> = gates.map(ToString::to_string).chain(stories).collect();
            let (program, newest) = (Program::of(&gate, disk), reports.newest(&gate.name));
            let state = match () {
                () if reports.has_passed(&gate.name) => State::Passed,
                () if !gate.problems.is_empty() => State::Broken,
                () if !waits_for.is_empty() => State::Waiting,
                () if program.is_err() => State::Broken,
                () => State::Ready,
            };
            let report = newest.map(|report| report.path.clone());
            let verdict = newest.and_then(|report| report.verdict);
            Standing { gate, state, report, verdict, waits_for, program }
        };
        Ok(Self(gates.0.into_iter().map(standing).collect()))
    }

    pub fn next(&self) -> Option<&Standing> {
        self.0.iter().find(|standing| standing.state == State::Ready)
    }

    /// The gate that `word` names, if it can run. One that has passed can run again.
    pub fn runnable(&self, word: &str) -> Result<&Standing> {
        let name = GateName::typed(word);
        let found = self.0.iter().find(|standing| Some(&standing.gate.name) == name.as_ref());
        let standing @ Standing { gate, waits_for, program, .. } = found.ok_or_else(|| {
            Error::input(format!("the epics declare no test gate `{word}`"))
                .hint("declare it with a heading such as `### TG-1.1: Title`, and a `Script:` line")
                .suggest("", self.0.iter().map(|standing| standing.gate.name.as_str()))
        })?;
        if let Some(problem) = gate.problems.first() {
            let error = Error::input(&problem.message).at(&problem.place.file, problem.place.line);
            return Err(error.hint("correct the declaration"));
        }
        if !waits_for.is_empty() {
            return Err(Error::input(format!("{} waits for {}", gate.name, waits_for.join(", ")))
                .hint("a gate runs once its stories are done and its required gates have passed"));
        }
        program.as_ref().map(|_| standing).map_err(|error| gate.cannot_run(error))
    }
}

impl TestGate {
    pub(super) fn cannot_run(&self, cause: &Error) -> Error {
        let message = format!("{} cannot run: {}", self.name, cause.message);
        Error { message, ..cause.clone() }.at(&self.origin.file, self.origin.line)
    }
}

pub(super) fn done_in(backlog: &Backlog) -> HashSet<&StoryKey> {
    let done = backlog.stories.iter().filter(|story| story.status == Status::Done);
    done.map(|story| &story.key).collect()
}
