//! Which of a workflow's steps run in the sandbox.

use super::Workflow;
use super::actions::VERIFY;
use super::model::{Kind, RunStep, Step};

impl RunStep {
    /// In the user's checkout the command is the user's own; in a worktree it runs agents' code.
    pub fn is_sandboxed(&self, in_worktree: bool) -> bool {
        self.sandbox.unwrap_or(in_worktree)
    }
}

impl Workflow {
    /// Whether the leader may run a sandboxed command for it. Agents' commands are not counted.
    pub fn needs_sandbox(&self, in_worktree: bool, has_checks: bool) -> bool {
        self.worktree && has_checks
            || any_step(&self.steps, &|step| match &step.kind {
                Kind::Run(run) => run.is_sandboxed(in_worktree),
                Kind::Action(uses) => uses.action == VERIFY && has_checks,
                _ => false,
            })
    }
}

fn any_step(steps: &[Step], test: &impl Fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| test(step) || any_step(step.body(), test))
}
