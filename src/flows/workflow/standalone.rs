//! A workflow as a run of its own, or as a link of a chain: in the user's checkout, or in a
//! worktree that is then merged.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Interpreter, Outputs, Workflow};
use crate::agent::Workplace;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::flows::work::{Cause, Commit, Merge, Planning, Site, Subject, Work, knowledge_in};
use crate::formats::template::data;
use crate::journal::{ItemOutcome, ItemState, RunConcluded};
use crate::workspace::Disk;

/// The output that is the subject of a worktree's commit.
pub const COMMIT_SUBJECT: &str = "commit";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorkflowJob {
    pub workflow: String,
    pub inputs: Map<String, Value>,
    /// The base branch, for a workflow that works in a worktree.
    pub base: Option<String>,
}

/// What a chain adds to the run of one of its links.
pub struct Role<'a> {
    /// Why the outputs will not do. Nothing is merged then.
    pub objection: &'a dyn Fn(&Outputs) -> Option<String>,
    pub notes: &'a [String],
}

impl Role<'_> {
    fn outcome(&self) -> ItemOutcome {
        ItemOutcome { notes: self.notes.to_vec(), ..ItemOutcome::default() }
    }
}

impl WorkflowJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let outputs = self.perform(ctx, runner, &Role { objection: &|_| None, notes: &[] }).await?;
        ctx.once(async || Ok(RunConcluded { outputs })).await.map(drop)
    }

    /// If `ctx` has an item, that is the link, and its state is recorded.
    pub async fn perform(&self, ctx: &Ctx, runner: &Runner, role: &Role<'_>) -> Flow<Outputs> {
        let workflow = runner.workflow(&self.workflow)?;
        match &self.base {
            Some(base) => Box::pin(self.in_worktree(ctx, runner, workflow, role, base)).await,
            None => self.in_checkout(ctx, runner, workflow, role).await,
        }
    }

    async fn in_checkout(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        workflow: &Workflow,
        role: &Role<'_>,
    ) -> Flow<Outputs> {
        ctx.mark(ItemState::Running, role.outcome()).await?;
        let root = runner.project.root.clone();
        let look = async |_: &Ctx| Ok(knowledge_in(&Disk { root: root.clone() }, runner, None)?);
        // Ids cannot hold a dot, so this collides with no step of the workflow.
        let knowledge = ctx.step(".knowledge", look).await?;
        let place = Workplace::new(root, knowledge);
        let interpreter = Interpreter::in_checkout(runner, &place);
        let result = self.accepted(ctx, interpreter, workflow, role).await;
        match &result {
            Ok(outputs) => {
                let outcome = ItemOutcome { outputs: outputs.clone(), ..role.outcome() };
                ctx.mark(ItemState::Done, outcome).await?
            }
            Err(Halt::Failed(failure)) => {
                let outcome =
                    ItemOutcome { reason: Some(failure.reason.clone()), ..role.outcome() };
                ctx.mark(ItemState::Failed, outcome).await?
            }
            Err(Halt::Stopped(_)) => {}
        }
        result
    }

    /// Fails on an objection. No one step is at fault then, so a resume runs them all again.
    async fn accepted(
        &self,
        ctx: &Ctx,
        interpreter: Interpreter<'_>,
        workflow: &Workflow,
        role: &Role<'_>,
    ) -> Flow<Outputs> {
        let link = ctx.item().cloned();
        let interpreter = Interpreter { retries_steps: true, link, ..interpreter };
        let (mut here, mut take) = (ctx.clone(), 1);
        loop {
            let outputs = interpreter.run(&here, workflow, data(&self.inputs)).await?;
            let Some(why) = (role.objection)(&outputs) else { return Ok(outputs) };
            let refuse = async |_: &Ctx, attempt| match attempt {
                1 => Err(Halt::failed(format!("{why}\nA resume runs all of its steps again."))),
                _ => Ok(()),
            };
            here.child(".objection").attempt(refuse).await?;
            take += 1;
            here = ctx.child(format_args!(".take-{take}"));
        }
    }

    async fn in_worktree(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        workflow: &Workflow,
        role: &Role<'_>,
        base: &str,
    ) -> Flow<Outputs> {
        let integration = runner.integration(base)?;
        let name = ctx.item().map_or(workflow.name.as_str(), |link| link.as_str());
        let own = ctx.child(".worktree").for_item(name.into());
        own.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
        let site =
            Site::create(&own, runner, &integration, name, &Planning::default(), None).await?;
        let work = Work::open(&own, runner, &integration, &site, Planning::default()).await?;
        let kept = ItemOutcome { worktree: Some(site.worktree.path.clone()), ..role.outcome() };
        if own.item_state() != ItemState::Done {
            own.mark(ItemState::Running, kept.clone()).await?;
        }

        let result = async {
            work.prepare(&own).await?;
            let outputs = self.accepted(ctx, Interpreter::for_item(&work), workflow, role).await?;
            let subject = outputs.get(COMMIT_SUBJECT).and_then(Value::as_str).map(str::to_owned);
            let title = &subject.unwrap_or_else(|| format!("Run {name}"));
            let commit = Commit::new(runner, Cause::Item, name, Subject::titled(title), "")?;
            let merge = own.child("merge");
            let merged = merge.attempt(async |ctx, attempt| {
                // A person may have resolved a conflict, on a base that the failed attempt had moved.
                let reopen = Work::open(ctx, runner, &integration, &site, Planning::default());
                let reopened = if attempt > 1 { Some(reopen.await?) } else { None };
                let work = reopened.as_ref().unwrap_or(&work);
                match work.merge(ctx, &commit, async |_| Ok(Vec::new())).await? {
                    Merge::Done(merged) => Ok(merged),
                    Merge::Stuck(snag) => Err(Halt::failed(snag.to_string())),
                }
            });
            Ok((outputs, merged.await?))
        };
        match result.await {
            Ok((outputs, merged)) => {
                let mut outcome = merged.outcome(Outputs::new());
                outcome.notes.extend_from_slice(role.notes);
                // Those of a workflow that runs alone are the run's.
                outcome.outputs = ctx.item().map(|_| outputs.clone()).unwrap_or_default();
                own.mark(ItemState::Done, outcome).await?;
                site.clear(&own, &integration).await?;
                Ok(outputs)
            }
            Err(Halt::Failed(failure)) => {
                own.mark(ItemState::Failed, ItemOutcome { reason: Some(failure.reason), ..kept })
                    .await?;
                Err(Halt::failed("nothing was merged"))
            }
            Err(stopped) => Err(stopped),
        }
    }
}
