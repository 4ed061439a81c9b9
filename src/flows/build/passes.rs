//! Takes a task through the pipeline until it passes, and then through the merge queue.

use serde::{Deserialize, Serialize};

use super::{Stage, Task, Threads, decisions};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::work::{Commit, Merge, MergedWork, Snag, StoryDuty, Work};
use crate::flows::workflow::{Interpreter, Outputs};
use crate::formats::story::StoryFile;
use crate::formats::template::{Value, data};
use crate::journal::Failure;
use crate::limits::MERGE_ROUNDS;
use crate::paths::RelPath;
use crate::workspace::{Edit, Oid, TreeFiles};

pub const REPAIR: &str = "repair-merge";

pub struct Builder<'a> {
    pub work: Work<'a>,
    pub task: Task,
    pub threads: Threads,
    /// Whether a person approves the commit.
    pub confirms: bool,
}

/// How the worktree stands when a pass starts.
#[derive(Serialize, Deserialize)]
struct Entry {
    stage: Stage,
    baseline: Option<Oid>,
    checks: Vec<String>,
}

#[derive(Serialize)]
struct PipelineInputs<'a> {
    story: StoryInput<'a>,
}

#[derive(Serialize)]
struct StoryInput<'a> {
    #[serde(flatten)]
    task: &'a Task,
    stage: Stage,
    committed_earlier: bool,
    checks: &'a [String],
    /// What a person said when they sent the work back.
    guidance: &'a str,
    /// Why the pass before this one failed.
    failure: &'a str,
}

#[derive(Serialize)]
struct RepairInputs<'a> {
    title: &'a str,
    file: &'a RelPath,
    snag: &'a Snag,
    checks: Vec<String>,
    guidance: &'a str,
}

impl Builder<'_> {
    /// `is_retry` says that the worktree holds an earlier attempt, which a person may have fixed.
    pub async fn build(&mut self, ctx: &Ctx, is_retry: bool) -> Flow<Outputs> {
        let (mut here, mut pass) = (ctx.clone(), 1);
        let (mut guidance, mut last_failure) = (String::new(), String::new());
        loop {
            let verifies_first = (is_retry || pass > 1) && guidance.is_empty();
            match self.pass(&here, verifies_first, &guidance, &last_failure).await? {
                Ok(outputs) if !self.confirms => return Ok(outputs),
                Ok(outputs) => {
                    match decisions::confirm(&here, &self.work, &self.task.label, true).await? {
                        None => return Ok(outputs),
                        Some(revision) => (guidance, last_failure) = (revision, String::new()),
                    }
                }
                Err(failure) if failure.is_decided => return Err(Halt::Failed(failure)),
                Err(failure) => {
                    last_failure.clone_from(&failure.reason);
                    guidance =
                        decisions::escalate(&here, &self.work, &self.task.label, failure).await?;
                }
            }
            pass += 1;
            here = ctx.child(format_args!("pass-{pass}"));
        }
    }

    async fn pass(
        &mut self,
        ctx: &Ctx,
        verifies_first: bool,
        guidance: &str,
        failure: &str,
    ) -> Flow<Result<Outputs, Failure>> {
        let entry = async |_: &Ctx| Ok(self.entry(verifies_first, !guidance.is_empty()).await?);
        let Entry { stage, baseline, checks } = self.work.step(ctx, "entry", entry).await?;
        let (file, needs_change) = (self.task.file.clone(), self.task.planned != Stage::Verify);
        self.work.story = Some(StoryDuty { file, needs_change, baseline });

        let story = StoryInput {
            task: &self.task,
            stage,
            committed_earlier: !needs_change,
            checks: &checks,
            guidance,
            failure,
        };
        let pipeline = &self.work.runner.settings.deliver.pipeline;
        let run = async |here: &Ctx| self.run(here, pipeline, data(PipelineInputs { story })).await;
        let result = ctx.fallible("pipeline", run).await?;
        self.work.step(ctx, "exit", async |_| Ok(self.work.leave_tasks(&self.task.file)?)).await?;
        Ok(result)
    }

    async fn entry(&self, verifies_first: bool, is_guided: bool) -> Result<Entry> {
        let (work, planned) = (&self.work, self.task.planned);
        let file = work.read_story(&self.task.file).ok();
        work.adopt_tasks(&self.task.file)?;
        let is_written = (planned != Stage::Write || work.is_drafted())
            && file.as_ref().is_some_and(|file| file.has_body);
        let stage = match planned {
            _ if !is_written && !work.is_fit_draft(&self.task.file) => Stage::Write,
            _ if is_guided => Stage::Develop,
            Stage::Verify => Stage::Verify,
            _ if verifies_first => Stage::Verify,
            _ => Stage::Develop,
        };
        let baseline = match file.as_ref().and_then(StoryFile::baseline) {
            Some(commit) if planned == Stage::Verify => work.repo().resolve(commit).await?,
            _ => None,
        };
        Ok(Entry { stage, baseline, checks: work.commands().await? })
    }

    pub fn interpreter(&self) -> Interpreter<'_> {
        Interpreter::for_item(&self.work).with_threads(self.threads.clone())
    }

    /// On a worker, if the run has workers.
    pub async fn run(&self, ctx: &Ctx, workflow: &str, inputs: Value) -> Flow<Outputs> {
        self.work.run_workflow(ctx, workflow, inputs, &self.threads).await
    }

    /// Goes through the merge queue, with a repair each time that newer work is in the way.
    pub async fn merge(
        &self,
        ctx: &Ctx,
        commit: &Commit,
        bookkeeping: impl AsyncFn(&TreeFiles) -> Result<Vec<Edit>>,
    ) -> Flow<MergedWork> {
        let label = &self.task.label;
        let bookkeeping = async |files: &TreeFiles| {
            let mut edits = bookkeeping(files).await?;
            edits.extend(self.work.deferral_in_git(ctx, files).await?);
            Ok(edits)
        };
        let (mut round, mut overtaken) = (0, false);
        loop {
            round += 1;
            let here = ctx.child("merge").child(round);
            let snag = match self.work.merge(&here, commit, &bookkeeping).await? {
                Merge::Done(merged) => {
                    return self.work.defer_outside_git(ctx).await.map(|()| merged);
                }
                Merge::Stuck(snag) => snag,
            };
            overtaken |= snag.overtaken;
            if !overtaken {
                return Err(Halt::failed(snag.to_string()));
            }
            let mut trouble = match round % MERGE_ROUNDS {
                0 => {
                    here.give_up(&format!("the merge did not succeed in {round} rounds")).await?;
                    Some(snag.to_string())
                }
                _ => self.repair(&here, &snag, "").await?,
            };
            // Not every conflict leaves markers, so only a repair or a person's word ends this.
            let mut asked = 0;
            while let Some(what) = trouble.take() {
                asked += 1;
                let here = here.child(format_args!("ask-{asked}"));
                let guidance = decisions::unstick(&here, &self.work, label, &what).await?;
                if !guidance.is_empty() {
                    trouble = self.repair(&here, &snag, &guidance).await?;
                }
            }
            if self.confirms {
                decisions::confirm(&here, &self.work, label, false).await?;
            }
        }
    }

    /// Gives what is still wrong if the repair is blocked or rejected.
    async fn repair(&self, ctx: &Ctx, snag: &Snag, guidance: &str) -> Flow<Option<String>> {
        let Task { title, file, .. } = &self.task;
        let checks = ctx.step("repair-checks", async |_| Ok(self.work.commands().await?)).await?;
        let inputs = data(RepairInputs { title, file, snag, checks, guidance });
        let repaired = ctx.fallible("repair", async |here| self.run(here, REPAIR, inputs).await);
        Ok(repaired.await?.err().map(|failure| format!("{snag}\n{}", failure.reason)))
    }
}
