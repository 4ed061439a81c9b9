//! `--fill-gaps`: what a story lacks becomes a small spec, which the story pipeline builds.

use std::collections::BTreeSet;

use super::commands::Outcomes;
use super::findings::{Findings, Verdict};
use super::run::{Revalidation, Standing};
use super::{Commits, Examinee, Judge, judges};
use crate::config::Aspect;
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::build::{Builder, Task, Threads};
use crate::flows::deliver::label;
use crate::flows::quick::mark_done;
use crate::flows::work::{Cause, Commit, Planning, Site, Subject, Work};
use crate::formats::names;
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::limits::GAPS_FILLED;
use crate::paths::RelPath;
use crate::text::headline;
use crate::workspace::TreeFiles;

const SPECS: &str = "gap-specs";
const TITLE_CHARS: usize = 60;

/// The gaps that one commit fills.
struct Batch<'a> {
    examinee: &'a Examinee,
    gaps: Vec<usize>,
    /// The item's id, or `gaps` for all of them.
    name: &'a str,
}

impl Batch<'_> {
    fn key(&self) -> String {
        format!("{}:{}", self.examinee.story.key, self.name)
    }

    fn title(&self) -> String {
        let Examinee { story, items, .. } = self.examinee;
        match self.gaps[..] {
            [only] => {
                let words =
                    headline(&items[only].headline(usize::MAX).replace("**", ""), TITLE_CHARS);
                format!("Story {}, {}: {words}", story.number, items[only].id)
            }
            _ => format!("Story {}: fill {} gaps", story.number, self.gaps.len()),
        }
    }

    /// What has to pass, if commands alone settle all its gaps.
    fn aspects(&self) -> Option<BTreeSet<Aspect>> {
        let all = judges(&self.examinee.items);
        let is_for_commands = self.gaps.iter().all(|gap| matches!(all[*gap], Judge::Commands(_)));
        let aspects: BTreeSet<Aspect> =
            self.gaps.iter().flat_map(|gap| all[*gap].aspects()).collect();
        is_for_commands.then_some(aspects)
    }

    fn item(&self, ctx: &Ctx) -> Ctx {
        ctx.child("fill").child(self.name).for_item(self.key().as_str().into())
    }

    fn spec(&self, findings: &Findings) -> String {
        let Examinee { story, items, .. } = self.examinee;
        let nested = |text: &str| text.trim().replace('\n', "\n   ");
        let (mut criteria, mut found, mut tasks) = (String::new(), String::new(), String::new());
        for (number, index) in (1..).zip(&self.gaps) {
            let (item, finding) = (&items[*index], &findings.0[*index]);
            criteria += &format!("{number}. {}\n", nested(&item.text));
            if let Some(whole) = item.parent.map(|parent| &items[parent]) {
                criteria += &format!("   This is part of: {}\n", nested(&whole.text));
            }
            let quoted = finding.note.lines().map(|line| format!("\n   > {line}"));
            let (verdict, note) = (finding.verdict.words(), quoted.collect::<String>());
            found += &format!("{number}. {} is {verdict}.{note}\n", item.id);
            let places = [finding.code.as_slice(), finding.tests.as_slice()].concat();
            if !places.is_empty() {
                found += &format!("\n   See {}.\n", places.join(", "));
            }
            tasks += &format!("- [ ] Meet criterion {number}, with a test that shows it\n");
        }
        let source = story.file.as_ref().unwrap_or(&story.origin.file);
        format!(
            "# {}\n\nStatus: ready-for-dev\n\n\
             An audit found that the code falls short of {}. `{source}` has the whole story, and is \
             not to be edited. Only the criteria below belong to this change.\n\n\
             ## Acceptance Criteria\n\n{criteria}\n## What the audit found\n\n{found}\n## Tasks\n\n{tasks}",
            self.title(),
            label(story),
        )
    }
}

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
                (ItemState::Failed, refusal(batch))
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

fn refusal(batch: &Batch) -> String {
    let (count, number) = (batch.gaps.len(), &batch.examinee.story.number);
    format!(
        "the story has {count} gaps, and --fill-gaps fills at most {GAPS_FILLED}, so none was filled.\n\
         Deliver it again: `gangline land`, `gangline sprint set {number} in-progress --sync`, commit, \
         and `gangline deliver {number}`."
    )
}
