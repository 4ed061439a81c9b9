//! The change, from the check of the base through an agreed spec to its commit.

use serde::Serialize;

use super::plan::{QuickJob, SPEC, Source};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::Runner;
use crate::flows::build::{Builder, Survey, Task, Threads, accept_failure};
use crate::flows::work::{
    Cause, Commit, Planning, Site, StoryDuty, Subject, Work, verify_in_place,
};
use crate::flows::workflow::Outputs;
use crate::formats::Status;
use crate::formats::story::StoryFile;
use crate::formats::template::data;
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::paths::RelPath;
use crate::text::Document;
use crate::workspace::Integration;

#[derive(Serialize)]
struct SpecInputs<'a> {
    file: &'a RelPath,
    intent: &'a str,
}

impl QuickJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = ItemLabel {
            key: self.key.as_str().into(),
            title: Some(self.title.clone()),
            needs: Vec::new(),
        };
        ctx.queue(vec![label]).await?;
        let integration = runner.integration(&self.base)?;
        // An attempt, so that a resume after the base was repaired starts from the repair.
        let check =
            async |here: &Ctx, _| Box::pin(self.check_base(here, runner, &integration)).await;
        let broken = ctx.child("start").attempt(check).await?;

        let ctx = &ctx.child("quick").for_item(self.key.as_str().into());
        let files = [self.spec.clone()];
        let planning =
            Planning { layout: None, story_files: &files, shared_files: &self.shared_files };
        let (ctx, site) = if self.manner.in_place {
            (ctx.clone(), Site::in_checkout(ctx, &integration).await?)
        } else {
            let start = ctx.step("tip", async |_| Ok(integration.tip().await?)).await?;
            Site::for_item(ctx, runner, &integration, &planning, &start).await?
        };
        let ctx = &ctx;
        if ctx.item_state() != ItemState::Done {
            let attempt = async |here: &Ctx, number| {
                let work = Work::open(here, runner, &integration, &site, planning).await?;
                self.attempt(ctx, here, work, broken.as_deref(), number > 1).await
            };
            site.track(ctx, attempt).await.map_err(|halt| match halt {
                Halt::Failed(_) => Halt::failed("the change failed"),
                stopped => stopped,
            })?;
        }
        site.clear(ctx, &integration).await
    }

    /// Gives the failure that the change is to mend, if there is one.
    async fn check_base(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
    ) -> Flow<Option<String>> {
        let expects_failure = self.manner.fixes_checks;
        if !self.manner.in_place {
            let (planning, commit) = (Planning::default(), Some(self.commit(runner, "")?));
            let survey = Survey { runner, integration, planning, commit, expects_failure };
            return survey.run(ctx, async |_, _, failure| Ok(failure)).await;
        }
        let failure = verify_in_place(ctx, runner).await?.problems.pop();
        if let Some(failure) = failure.as_ref().filter(|_| !expects_failure) {
            accept_failure(ctx, "in your checkout", "fix it", failure).await?;
        }
        Ok(failure)
    }

    async fn attempt(
        &self,
        item: &Ctx,
        ctx: &Ctx,
        work: Work<'_>,
        broken: Option<&str>,
        is_retry: bool,
    ) -> Flow<ItemOutcome> {
        let runner = work.runner;
        let mut builder = self.agreed(item, ctx, work).await?;
        builder.task.note = broken.map(|failure| {
            format!("The checks failed before this change began. Making them pass is part of it.\n\n{failure}")
        });
        let outputs = self.build(ctx, &mut builder, is_retry).await?;
        let merged = if self.manner.in_place {
            builder.work.conclude_in_place(ctx).await?
        } else {
            let summary = outputs.get("summary").and_then(|summary| summary.as_str());
            let commit = self.commit(runner, summary.unwrap_or_default())?;
            builder.merge(ctx, &commit, async |_| Ok(Vec::new())).await?
        };
        let mut outcome = merged.outcome(outputs);
        outcome.notes.extend(builder.work.write_back(ctx).await?);
        Ok(outcome)
    }

    /// Takes the work as far as a spec that a person agrees with.
    pub async fn agreed<'a>(&self, item: &Ctx, ctx: &Ctx, work: Work<'a>) -> Flow<Builder<'a>> {
        let settings = &work.runner.settings.deliver;
        work.prepare(ctx).await?;
        let threads = Threads { mode: settings.mode, scope: self.key.clone() };
        let confirms = settings.confirm_each && !self.manner.in_place;
        let mut builder = Builder { work, task: self.task(), threads, confirms };
        // Under the item and not the attempt: a spec that was approved is not written again.
        let agree = async |here: &Ctx, _| self.agree_on_spec(here, &mut builder).await;
        item.child("spec").attempt(agree).await?;
        Ok(builder)
    }

    pub async fn build(
        &self,
        ctx: &Ctx,
        builder: &mut Builder<'_>,
        is_retry: bool,
    ) -> Flow<Outputs> {
        let outputs = builder.build(ctx, is_retry).await?;
        builder.work.edit_planning(ctx, &self.spec, |bytes| mark_done(bytes, &self.spec)).await?;
        Ok(outputs)
    }

    async fn agree_on_spec(&self, ctx: &Ctx, builder: &mut Builder<'_>) -> Flow<()> {
        if let Source::Copy(text) = &self.source {
            let keep_or_copy = |old: &[u8]| {
                Ok(if old.is_empty() { text.clone().into_bytes() } else { old.to_vec() })
            };
            builder.work.edit_planning(ctx, &self.spec, keep_or_copy).await?;
        }
        builder.work.story = Some(StoryDuty::new(self.spec.clone()));
        let intent = if let Source::Intent(intent) = &self.source { intent } else { "" };
        let (inputs, workflow) =
            (data(SpecInputs { file: &self.spec, intent }), builder.work.runner.workflow(SPEC)?);
        builder.interpreter().run(ctx, workflow, inputs).await.map(drop)
    }

    fn task(&self) -> Task {
        let label = format!("the change \"{}\"", self.title);
        Task::of_change(&self.key, &self.title, label, self.spec.clone())
    }

    fn commit(&self, runner: &Runner, summary: &str) -> Result<Commit> {
        Commit::new(runner, Cause::Item, &self.key, Subject::titled(&self.title), summary)
    }
}

pub fn mark_done(bytes: &[u8], path: &RelPath) -> Result<Vec<u8>> {
    let document = Document::decode(bytes, path)?;
    let spec = StoryFile::parse(document.text(), path)?;
    Ok(document.edited(spec.set_status(Status::Done, spec.vocabulary())?))
}
