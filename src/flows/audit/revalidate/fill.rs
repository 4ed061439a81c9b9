//! `--fill-gaps`: what a story lacks becomes a small spec, which the story pipeline builds.

use super::batch::Batch;
use super::commands::Outcomes;
use super::findings::{Findings, Verdict};
use super::run::{Revalidation, Standing};
use super::{Commits, Examinee, judges};

use crate::engine::{Ctx, Flow, Halt};
use crate::flows::build::{Builder, Task, Threads};

use crate::flows::quick::mark_done;
use crate::flows::work::{Cause, Commit, Planning, Site, Subject, Work};
use crate::formats::names;
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::limits::GAPS_FILLED;
use crate::paths::RelPath;

use crate::workspace::TreeFiles;

const SPECS: &str = "gap-specs";

impl Revalidation<'_> {
    /// One gap's change is built on the one before, so a failure holds up the story's other gaps.
    pub async fn fill(
        &self,
        ctx: &Ctx,
        examinee: &Examinee,
        mut findings: Findings,
        commits: Commits,
    ) -> Flow<Standing> {
        let (items, gaps) = (&examinee.items, findings.gaps(&examinee.items));
        let is_refused = gaps.len() > GAPS_FILLED;
        let batches: Vec<_> = if commits == Commits::PerGap && !is_refused || gaps.is_empty() {
            gaps.iter()
                .map(|gap| Batch { examinee, gaps: vec![*gap], name: &items[*gap].id })
                .collect()
        } else {
            vec![Batch { examinee, gaps, name: "gaps" }]
        };
        let label = |batch: &Batch| ItemLabel {
            key: batch.key().as_str().into(),
            title: Some(batch.title()),
            needs: vec![examinee.story.key.as_str().into()],
        };
        ctx.child("gaps").queue(batches.iter().map(label).collect()).await?;

        let (mut fills, mut has_failed) = (0, false);
        for batch in &batches {
            let here = batch.item(ctx);
            let (state, why) = if is_refused {
                has_failed = true;
                (ItemState::Failed, batch.refusal())
            } else if has_failed {
                (ItemState::Blocked, "an earlier gap of its story was not filled".to_owned())
            } else if !batch.gaps.iter().any(|gap| findings.0[*gap].verdict.falls_short()) {
                (ItemState::Skipped, "filled together with an earlier gap".to_owned())
            } else {
                match here
                    .step("made", async |here| self.in_turn(here, batch, &findings).await)
                    .await
                {
                    Ok(after) => (findings, fills) = (after, fills + 1),
                    Err(Halt::Failed(failure)) if !failure.stops_run => has_failed = true,
                    Err(halt) => return Err(ctx.stop_run(halt)),
                }
                continue;
            };
            here.mark(state, ItemOutcome::because(why)).await?;
        }
        Ok(Standing { findings: Some(findings), fills, has_failed })
    }

    async fn in_turn(&self, ctx: &Ctx, batch: &Batch<'_>, before: &Findings) -> Flow<Findings> {
        if batch.aspects().is_none() {
            return Box::pin(self.make(ctx, batch, before)).await;
        }
        self.mending.run(ctx, async |here| self.make(here, batch, before).await).await
    }

    /// The findings, if another story's change has mended the commands. The pipeline would then
    /// fail for having nothing to change.
    async fn mended(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        batch: &Batch<'_>,
        before: &Findings,
    ) -> Flow<Option<Findings>> {
        let Some(aspects) = batch.aspects() else { return Ok(None) };
        let mut commands = self.job.commands.clone();
        commands.retain(|aspect, _| aspects.contains(aspect));
        let gather = async |here: &Ctx| Outcomes::gather(here, work, &commands).await;
        let outcomes = ctx.step("mended", gather).await?;
        let Some(passed) = outcomes.of(&aspects).filter(|it| it.verdict == Verdict::Verified)
        else {
            return Ok(None);
        };
        let (examinee, mut after) = (batch.examinee, before.clone());
        for gap in &batch.gaps {
            after.0[*gap] = passed.clone();
        }
        let about = format!("story {}", examinee.story.number);
        self.record(ctx, &about, |files| self.story_changes(files, examinee, &after)).await?;
        Ok(Some(after))
    }

    async fn make(&self, ctx: &Ctx, batch: &Batch<'_>, before: &Findings) -> Flow<Findings> {
        let (runner, integration) = (self.runner, self.integration);
        let name = format!(
            "{}.md",
            names::slug(&format!("fill {} of {}", batch.name, batch.examinee.story.key))
        );
        let spec = self.job.layout.places.output.join(SPECS)?.join(&name)?;
        // The story's ticks are the leader's to set, so an agent's edits to them are undone.
        let mut layout = self.job.layout.clone();
        layout.shared_files.extend(batch.examinee.story.file.clone());
        let planning = Planning::of(&layout, std::slice::from_ref(&spec));

        let start = ctx.step("tip", async |_| Ok(integration.tip().await?)).await?;
        let (ctx, site) = Site::for_item(ctx, runner, integration, &planning, &start).await?;
        let mut after = before.clone();
        let attempt = async |here: &Ctx, number: u32| {
            let work = Work::open(here, runner, integration, &site, planning).await?;
            work.prepare(here).await?;
            // Later on, the worktree holds work that is not merged.
            if number == 1
                && let Some(mended) = self.mended(here, &work, batch, before).await?
            {
                after = mended;
                return Ok(ItemOutcome::because("filled by an earlier commit"));
            }
            let write = |_: &[u8]| Ok(batch.spec(before).into_bytes());
            // Outside the attempt, so that a later one keeps the developer's notes.
            work.edit_planning(&ctx.child("spec"), &spec, write).await?;
            let outcome;
            (after, outcome) = self.build(here, work, batch, &spec, before, number > 1).await?;
            Ok(outcome)
        };
        site.track(&ctx, attempt).await?;
        site.clear(&ctx, integration).await?;
        Ok(after)
    }

    async fn build(
        &self,
        ctx: &Ctx,
        work: Work<'_>,
        batch: &Batch<'_>,
        spec: &RelPath,
        before: &Findings,
        is_retry: bool,
    ) -> Flow<(Findings, ItemOutcome)> {
        let (examinee, key, title) = (batch.examinee, batch.key(), batch.title());
        let settings = &self.runner.settings;
        let mut builder = Builder {
            work,
            task: Task::of_change(&key, &title, format!("the change \"{title}\""), spec.clone()),
            threads: Threads { mode: settings.deliver.mode, scope: key.clone() },
            confirms: settings.deliver.confirm_each,
        };
        let outputs = builder.build(ctx, is_retry).await?;
        builder.work.edit_planning(ctx, spec, |bytes| mark_done(bytes, spec)).await?;
        let recheck = async |here: &Ctx| self.recheck(here, &builder.work, examinee, before).await;
        let after = ctx.step("recheck", recheck).await?;

        let summary = outputs.get("summary").and_then(|it| it.as_str()).unwrap_or_default();
        let number = &examinee.story.number;
        let subject = Subject { number, ..Subject::titled(&title) };
        let commit = Commit::new(self.runner, Cause::Item, &key, subject, summary)?;
        let in_git = async |files: &TreeFiles| {
            let mut edits = self.story_changes(files, examinee, &after)?.edits;
            edits.retain(|edit| files.is_tracked(&edit.path));
            Ok(edits)
        };
        let mut outcome = builder.merge(ctx, &commit, in_git).await?.outcome(outputs);
        outcome.notes.extend(builder.work.write_back(ctx).await?);
        let about = format!("story {number}");
        self.record(ctx, &about, |files| self.story_changes(files, examinee, &after)).await?;
        let open = batch.gaps.iter().filter(|gap| after.0[**gap].verdict.falls_short());
        outcome
            .notes
            .extend(open.map(|gap| format!("{} is still not verified.", examinee.items[*gap].id)));
        Ok((after, outcome))
    }

    /// A gap is ticked on the same evidence as any item. This also finds those that the change has
    /// filled in passing, for which the pipeline would have nothing to do.
    async fn recheck(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        examinee: &Examinee,
        before: &Findings,
    ) -> Flow<Findings> {
        let judges = judges(&examinee.items);
        let open = || judges.iter().zip(&before.0).filter(|(_, it)| it.verdict.falls_short());
        let mut commands = self.job.commands.clone();
        commands
            .retain(|aspect, _| open().any(|(judge, _)| judge.aspects().any(|it| it == *aspect)));
        let outcomes = Outcomes::gather(&ctx.child("commands"), work, &commands).await?;
        self.audit(ctx, examinee, &work.place, &outcomes, Some(before)).await
    }
}
