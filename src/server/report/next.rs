//! The commands that a reader should type, the most pressing first.

use super::Report;
use super::account::Account;
use super::model::{Next, OpenGate, Unlanded};
use crate::journal::{RunId, RunState, Status, Stop};
use crate::server::amounts::counted;
use crate::server::schedule::Outcome;

const MOST_COMMANDS: usize = 5;

impl Report {
    /// Never empty.
    pub(super) fn next_commands(&self, accounts: &[Account]) -> Vec<Next> {
        let mut next = self.pressing_commands(accounts);
        let mut add = |command: String, why: &str| next.push(Next { command, why: why.to_owned() });
        if accounts.iter().any(|it| it.status.workflow == "deliver") && self.needs_you.count() == 0
        {
            add("gangline sprint show".into(), "shows what is left on the board");
        }
        if next.is_empty() {
            next.push(match &self.run {
                Some(run) => {
                    Next { command: format!("gangline log {run}"), why: "shows each step".into() }
                }
                None if self.runs.is_empty() => {
                    Next { command: "gangline".into(), why: "says where the sprint stands".into() }
                }
                None => Next { command: "gangline runs".into(), why: "lists all runs".into() },
            });
        }
        next.truncate(MOST_COMMANDS);
        next
    }

    pub(super) fn pressing_commands(&self, accounts: &[Account]) -> Vec<Next> {
        let (needs, mut next) = (&self.needs_you, Vec::<Next>::new());
        let mut add = |command: String, why: &str| {
            if next.iter().all(|known| known.command != command) {
                next.push(Next { command, why: why.to_owned() });
            }
        };
        let statuses = || accounts.iter().rev().map(|account| &account.status);
        for Status { run, stop, .. } in statuses() {
            let gates: Vec<_> = needs.gates.iter().filter(|gate| gate.run == *run).collect();
            let questions = counted(gates.len(), "question");
            match gates.as_slice() {
                [] => {}
                [gate] => add(gate.what.command(), "decides, and goes on"),
                _ if stop.state == RunState::Running => {
                    add(format!("gangline gates {run}"), &format!("shows its {questions}"));
                }
                _ => add(format!("gangline resume {run}"), &format!("asks you its {questions}")),
            }
        }
        for stopped in needs.stopped.iter().rev() {
            let keeps_work =
                self.failed.iter().any(|it| it.run == stopped.run && it.what.worktree.is_some());
            let why = match stopped.what.state {
                RunState::Failed if keeps_work => {
                    "tries again, with anything that you fix in the worktree"
                }
                RunState::Failed => "tries again",
                _ => "goes on where it stopped",
            };
            add(resuming(&stopped.run, &stopped.what), why);
        }
        for unlanded in &needs.unlanded {
            let commits = counted(unlanded.commits, "commit");
            add(unlanded.command(), &format!("brings {commits} into {}", unlanded.base));
        }
        for lost in &needs.firings {
            let why = match lost.firing.outcome {
                Outcome::Missed { .. } => "makes up for what was missed",
                Outcome::Failed { .. } => "tries again, once the cause is put right",
                _ => continue,
            };
            add(format!("gangline schedule run {}", lost.schedule), why);
        }
        if needs.serve {
            add("gangline serve".into(), "fires your schedules, if it is left running");
        }
        for status in statuses().filter(|status| status.stop.state == RunState::Running) {
            add(format!("gangline log {} --follow", status.run), "watches it work");
        }
        if !needs.unapproved_checks.is_empty() {
            add("gangline playbook approve".into(), "asks which of the new checks may run");
        }
        for Status { run, .. } in statuses().filter(|status| status.gates.is_empty()) {
            let found = self.findings.iter().any(|finding| finding.run == *run);
            if found || self.deferred.iter().any(|deferred| deferred.run == *run) {
                let what = if found { "findings" } else { "deferred work" };
                add(format!("gangline triage --from {run}"), &format!("takes up the {what}"));
            }
        }
        next.truncate(MOST_COMMANDS);
        next
    }
}

/// A pause at a cap names the option that raises it, without which the run would pause again.
fn resuming(run: &RunId, stop: &Stop) -> String {
    let plain = format!("gangline resume {run}");
    let hint = stop.hint.as_deref().filter(|_| stop.state == RunState::Paused).unwrap_or_default();
    hint.split('`').find(|part| part.starts_with(&plain)).map_or(plain.clone(), str::to_owned)
}

impl OpenGate {
    pub(super) fn command(&self) -> String {
        let answer = if self.question.choices.is_empty() { "--say TEXT" } else { "CHOICE" };
        format!("gangline answer {} {answer} --resume", self.id)
    }
}

impl Unlanded {
    fn command(&self) -> String {
        if let Some(run) = &self.fork {
            return format!("gangline land --fork {run}");
        }
        match self.is_checked_out {
            true => "gangline land".to_owned(),
            false => format!("gangline land --base {}", quoted(&self.base)),
        }
    }
}

/// People paste these commands into a shell.
pub(super) fn quoted(word: &str) -> String {
    shlex::try_quote(word).map(String::from).unwrap_or_default()
}
