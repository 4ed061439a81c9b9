//! One gate as a run of its own, in the user's checkout.

use serde::{Deserialize, Serialize};

use super::TestGate;
use super::program::Program;
use super::sitting::Sitting;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::formats::test_gates::Verdict;
use crate::journal::{ItemKey, ItemLabel, ItemOutcome, ItemState, Question, RunConcluded};
use crate::workspace::Disk;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TestGateJob {
    pub gate: TestGate,
    /// What a person is asked to confirm, unless they have on the command line.
    pub unconfirmed: Option<String>,
}

impl TestGateJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let (name, here) = (&self.gate.name, self.gate.place(ctx));
        ctx.queue(vec![self.gate.label(Vec::new())]).await?;
        if let Some(command) = &self.unconfirmed {
            let question = Question::new(format!("Run {name} now?"), &["yes", "no"]);
            if !here.child("confirm").gate(question.with_detail(command), None).await?.is("yes") {
                return here.mark(ItemState::Skipped, ItemOutcome::because("not confirmed")).await;
            }
        }
        let attempt = async |here: &Ctx, _| {
            let (outcome, passed) =
                match here.fallible("sitting", async |here| self.sit(here, runner).await).await? {
                    Ok(ended) => ended,
                    Err(failure) => (ItemOutcome::because(failure.reason), false),
                };
            here.mark(if passed { ItemState::Done } else { ItemState::Failed }, outcome.clone())
                .await?;
            passed
                .then_some(outcome.outputs)
                .ok_or_else(|| Halt::failed(format!("{name} did not pass")))
        };
        let outputs = here.attempt(attempt).await?;
        ctx.once(async || Ok(RunConcluded { outputs })).await.map(drop)
    }

    async fn sit(&self, ctx: &Ctx, runner: &Runner) -> Flow<(ItemOutcome, bool)> {
        let (root, gate) = (&runner.project.root, &self.gate);
        ctx.mark(ItemState::Running, ItemOutcome::default()).await?;
        let program = ctx.step("program", async |_| {
            let program = Program::of(gate, &Disk { root: root.clone() });
            program.map_err(|error| Halt::failed(gate.cannot_run(&error).to_string()))
        });
        let outcome = Sitting { runner, root, gate, program: &program.await? }.hold(ctx).await?;
        Ok((outcome.of_item(), outcome.verdict == Some(Verdict::Proceed)))
    }
}

impl TestGate {
    pub(super) fn place(&self, ctx: &Ctx) -> Ctx {
        ctx.child("test-gate").child(&self.name).for_item(self.name.as_str().into())
    }

    pub(super) fn label(&self, needs: Vec<ItemKey>) -> ItemLabel {
        let title = Some(self.title.clone()).filter(|title| !title.is_empty());
        ItemLabel { key: self.name.as_str().into(), title, needs }
    }
}
