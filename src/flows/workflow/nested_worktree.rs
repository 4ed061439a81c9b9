//! A workflow with a worktree, used by one that works in the checkout.

use super::standalone::Role;
use super::{Interpreter, Outputs, WorkflowJob, base_branch};
use crate::engine::{Ctx, Flow, Halt};
use crate::formats::template::Value;
use crate::journal::{Payload, Record, StepFinished};

const BASE_STEP: &str = ".base";

/// The base branch of a run whose job names none, if this is the step that found it.
pub fn late_base_in(record: &Record) -> Option<String> {
    let finished = StepFinished::of(&record.event).filter(|_| record.step.as_str() == BASE_STEP)?;
    finished.value.as_str().map(str::to_owned)
}

impl Interpreter<'_> {
    /// It is an item of the run, named after its step, with a worktree and a commit of its own.
    pub(super) async fn in_own_worktree(
        &self,
        ctx: &Ctx,
        workflow: &str,
        inputs: Value,
    ) -> Flow<Outputs> {
        let shared = ctx.shared();
        let look = async |_: &Ctx| Ok(base_branch(&self.runner.project).await?);
        let base = self.runner.late_base.get_or_try_init(|| shared.step(BASE_STEP, look)).await?;
        let inputs = serde_json::to_value(inputs).and_then(serde_json::from_value);
        let inputs =
            inputs.map_err(|cause| Halt::failed(format!("the inputs of `{workflow}`: {cause}")))?;
        let job = WorkflowJob { workflow: workflow.to_owned(), inputs, base: Some(base.clone()) };
        let ctx = ctx.for_item(ctx.key().as_str().into());
        job.perform(&ctx, self.runner, &Role { objection: &|_| None, notes: &[] }).await
    }
}
