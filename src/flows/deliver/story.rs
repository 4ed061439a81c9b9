//! One story, from its claim to its commit.

use std::cell::Cell;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::board::{Assignment, Previous};
use super::decisions;
use super::plan::{PIPELINE, REPAIR, Stage};
use super::schedule::Delivery;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::work::{Commit, Merge, MergedWork, Planning, Site, Snag, StoryDuty, Work};
use crate::flows::workflow::{Interpreter, Outputs};
use crate::formats::Status;
use crate::formats::story::StoryFile;
use crate::formats::template::data;
use crate::journal::{ItemOutcome, ItemState, Noticed};
use crate::limits::MERGE_ROUNDS;
use crate::paths::RelPath;
use crate::tracker::{Excerpt, Story};
use crate::workspace::{Held, Oid, write_atomically};

/// What the pipeline sees as `inputs.story`.
#[derive(Serialize)]
struct StoryInput<'a> {
    key: &'a str,
    number: &'a str,
    title: &'a str,
    file: &'a RelPath,
    stage: Stage,
    epic: Option<&'a str>,
    epic_size: usize,
    plan: &'a [Excerpt],
    previous: Option<&'a Previous>,
    note: Option<&'a str>,
    approve_plan: bool,
    checks: &'a [String],
}

#[derive(Serialize)]
struct Inputs<'a> {
    story: StoryInput<'a>,
}

#[derive(Serialize)]
struct RepairInputs<'a> {
    title: &'a str,
    file: Option<&'a RelPath>,
    snag: &'a Snag,
    guidance: &'a str,
}

/// How the worktree stands when the pipeline starts.
#[derive(Serialize, Deserialize)]
struct Entry {
    stage: Stage,
    tasks: usize,
    baseline: Option<Oid>,
    checks: Vec<String>,
}

impl Delivery<'_> {
    pub async fn deliver(&self, ctx: &Ctx, story: &Story) -> Flow<()> {
        let state = ctx.item_state();
        if state == ItemState::Skipped {
            return Ok(());
        }
        let _claim = self.claim(ctx, story).await?;
        // Asked anew by each leader, since another run may have worked while this one was down.
        if state != ItemState::Done && self.is_settled_elsewhere(ctx, story).await? {
            let worktree = ctx.view(|view| view.item(ctx.item()?)?.outcome.worktree.clone());
            let outcome =
                ItemOutcome { worktree, ..ItemOutcome::because("finished outside this run") };
            return ctx.mark(ItemState::Skipped, outcome).await;
        }
        let assignment =
            ctx.step("assignment", async |_| Ok(self.assignment(story).await?)).await?;
        let (here, site) = self.site(ctx, &assignment).await?;
        if state != ItemState::Done {
            let kept = ItemOutcome {
                worktree: Some(site.worktree.path.clone()),
                ..ItemOutcome::default()
            };
            let attempt = async |here: &Ctx, number| {
                here.mark(ItemState::Running, kept.clone()).await?;
                self.tell_external(here, story, Status::InProgress).await?;
                let result = self.attempt(here, &assignment, &site, number > 1).await;
                if matches!(result, Err(Halt::Failed(_))) {
                    self.tell_external(here, story, Status::ReadyForDev).await?;
                }
                result
            };
            let result = here.attempt(attempt).await;
            if let Err(Halt::Failed(failure)) = &result {
                ctx.mark(
                    ItemState::Failed,
                    ItemOutcome { reason: Some(failure.reason.clone()), ..kept },
                )
                .await?;
            }
            ctx.mark(ItemState::Done, result?).await?;
        }
        Work::clear(&here, &self.integration, &site).await
    }

    /// Keeps other runs off the story. If one has it, this waits to see what becomes of it.
    async fn claim(&self, ctx: &Ctx, story: &Story) -> Flow<Held> {
        let repo = &self.integration.repo;
        let lock =
            repo.lock(&format!("story {}/{} {}", repo.prefix, self.job.layout.board, story.key));
        if let Some(held) = lock.try_take()? {
            return Ok(held);
        }
        ctx.notice("claimed", "Another run is working on this story. Waiting for it.").await?;
        Ok(ctx.without_permits(ctx.unless_stopping(lock.take())).await??)
    }

    /// The story's worktree, and the place for its steps. If someone has deleted the worktree, the
    /// steps that filled it count for nothing, and the story starts again in a new one.
    async fn site(&self, ctx: &Ctx, assignment: &Assignment) -> Flow<(Ctx, Site)> {
        let (mut here, name) = (ctx.clone(), assignment.story.key.as_str());
        loop {
            let site = Work::create(
                &here,
                self.runner,
                &self.integration,
                name,
                &self.planning(assignment),
            )
            .await?;
            let lost = here.child("lost");
            if lost.recorded::<Noticed>().is_none() {
                if site.worktree.exists()
                    || ctx.item_state() == ItemState::Done
                    || self.has_committed(ctx).await?
                {
                    return Ok((here, site));
                }
                lost.record(Noticed {
                    text: "The worktree is gone, so the story starts again.".into(),
                })
                .await?;
            }
            here = here.child("afresh");
        }
    }

    fn planning<'a>(&'a self, assignment: &'a Assignment) -> Planning<'a> {
        Planning { layout: Some(&self.job.layout), story_file: Some(&assignment.brief.path) }
    }

    async fn attempt(
        &self,
        ctx: &Ctx,
        assignment: &Assignment,
        site: &Site,
        is_retry: bool,
    ) -> Flow<ItemOutcome> {
        let story = &assignment.story;
        decisions::ask_to_start(ctx, story).await?;
        let mut work =
            Work::open(ctx, self.runner, &self.integration, site, self.planning(assignment))
                .await?;
        let outputs = self.build(ctx, &mut work, assignment, is_retry).await?;
        let text = |value: &Value| value.as_str().map(str::to_owned);

        let summary = outputs.get("summary").and_then(text).unwrap_or_default();
        let commit =
            Commit::new(ctx, &format!("Story {}: {}", story.number, story.title), &summary);
        let mut outcome = self.merge(ctx, &work, story, &commit).await?.outcome();
        let notes = outputs.get("notes").and_then(Value::as_array).into_iter().flatten();
        outcome.notes.extend(notes.filter_map(text));
        outcome.notes.extend(work.write_back(ctx, &self.job.layout).await?);
        self.done_outside_git(ctx, story).await?;
        Ok(outcome)
    }

    /// Runs the pipeline. A retry starts by verifying, in case a person has fixed the story.
    async fn build(
        &self,
        ctx: &Ctx,
        work: &mut Work<'_>,
        assignment: &Assignment,
        is_retry: bool,
    ) -> Flow<Outputs> {
        let Assignment { story, brief, .. } = assignment;
        let Entry { stage, tasks, baseline, checks } =
            ctx.step("entry", async |_| Ok(self.entry(work, assignment, is_retry).await?)).await?;
        let needs_change = Stage::of(story) != Stage::Verify;
        work.story = Some(StoryDuty {
            file: brief.path.clone(),
            planned_tasks: Cell::new(tasks),
            needs_change,
            baseline,
        });
        let story = StoryInput {
            key: story.key.as_str(),
            number: &story.number,
            title: &story.title,
            file: &brief.path,
            stage,
            epic: assignment.epic_title.as_deref(),
            epic_size: assignment.epic_size,
            plan: &brief.planning,
            previous: assignment.previous.as_ref(),
            note: story.checkpoints.developer_note.as_deref(),
            approve_plan: story.checkpoints.after_planning,
            checks: &checks,
        };
        let (interpreter, pipeline) =
            (Interpreter::for_item(work), self.runner.workflow(PIPELINE)?);
        let run = async |here: &Ctx| interpreter.run(here, pipeline, data(Inputs { story })).await;
        ctx.fallible("pipeline", run).await?.map_err(Halt::Failed)
    }

    async fn entry(
        &self,
        work: &Work<'_>,
        assignment: &Assignment,
        is_retry: bool,
    ) -> Result<Entry> {
        let Assignment { story, brief, .. } = assignment;
        let path = brief.path.under(&work.place.root);
        if let Some(initial) = brief.initial.as_ref().filter(|_| !path.exists()) {
            write_atomically(&path, initial.as_bytes())?;
        }
        let file = work.read_story(&brief.path).ok();
        let is_written = story.file.is_some() && file.as_ref().is_some_and(|file| file.has_body);
        let stage = match Stage::of(story) {
            _ if !is_written && !work.judge_draft(&brief.path).passed => Stage::Write,
            Stage::Verify => Stage::Verify,
            _ if is_retry => Stage::Verify,
            _ => Stage::Develop,
        };
        let baseline = match file.as_ref().and_then(StoryFile::baseline) {
            Some(commit) if Stage::of(story) == Stage::Verify => {
                self.integration.repo.resolve(commit).await?
            }
            _ => None,
        };
        Ok(Entry {
            stage,
            tasks: file.map_or(0, |file| file.tasks.len()),
            baseline,
            checks: work.commands().await?,
        })
    }

    /// Goes through the merge queue, with a repair each time that newer work is in the way.
    async fn merge(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        story: &Story,
        commit: &Commit,
    ) -> Flow<MergedWork> {
        if story.checkpoints.before_done {
            decisions::ask_to_commit(ctx, work, story).await?;
        }
        let (mut round, mut overtaken, mut guidance) = (0, false, String::new());
        loop {
            round += 1;
            let here = ctx.child("merge").child(round);
            let snag = match work
                .merge(&here, commit, async |files| self.done_in_git(files, story).await)
                .await?
            {
                Merge::Done(merged) => return Ok(merged),
                Merge::Stuck(snag) => snag,
            };
            overtaken |= snag.overtaken;
            if !overtaken {
                return Err(Halt::failed(snag.to_string()));
            }
            if round % MERGE_ROUNDS == 0 {
                guidance = decisions::ask_about_merge(&here, work, story, &snag).await?;
                continue;
            }
            let file = work.story.as_ref().map(|duty| &duty.file);
            let inputs =
                data(RepairInputs { title: &story.title, file, snag: &snag, guidance: &guidance });
            let (interpreter, repair) =
                (Interpreter::for_item(work), self.runner.workflow(REPAIR)?);
            // If the repair fails, the next round finds the same snag and counts it.
            let _ = here
                .fallible("repair", async |here| interpreter.run(here, repair, inputs).await)
                .await?;
        }
    }
}
