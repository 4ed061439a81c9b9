//! One story, from its claim to its commit.

use super::board::Assignment;
use super::run::Delivery;

use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::bugs::Milestone;
use crate::flows::build::{Builder, Stage, Task, Testing, Threads};
use crate::flows::work::{Cause, Commit, Planning, Site, Subject, Work};
use crate::formats::Status;
use crate::journal::{ItemOutcome, ItemState, Question};
use crate::tracker::{EpicKey, Story};
use crate::workspace::{Held, TreeFiles};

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
        let (here, site) = Site::for_item(
            ctx,
            self.runner,
            &self.integration,
            &self.planning(&assignment),
            &self.start,
        )
        .await?;
        if state != ItemState::Done {
            let attempt = async |here: &Ctx, number| {
                self.tell_external(here, story, Status::InProgress).await?;
                let result = self.attempt(here, &assignment, &site, number > 1).await;
                if matches!(result, Err(Halt::Failed(_))) {
                    self.tell_external(here, story, Status::ReadyForDev).await?;
                }
                result
            };
            site.track(&here, attempt).await?;
        }
        site.clear(&here, &self.integration).await
    }

    /// Keeps other runs off the story. If one has it, this waits to see what becomes of it.
    async fn claim(&self, ctx: &Ctx, story: &Story) -> Flow<Held> {
        let repo = &self.integration.repo;
        let own = if self.integration.is_fork() { self.integration.branch.as_str() } else { "" };
        // Not by the board, which changes when an epics file gains its first story file.
        let folder = &self.job.layout.places.implementation;
        let lock = repo.lock(&format!("story {}/{folder} {}{own}", repo.prefix, story.key));
        if let Some(held) = lock.try_take()? {
            return Ok(held);
        }
        ctx.notice("claimed", "Another run is working on this story. Waiting for it.").await?;
        Ok(ctx.without_permits(ctx.unless_stopping(lock.take())).await??)
    }

    fn planning<'a>(&'a self, assignment: &'a Assignment) -> Planning<'a> {
        Planning::of(&self.job.layout, std::slice::from_ref(&assignment.brief.path))
    }

    async fn attempt(
        &self,
        ctx: &Ctx,
        assignment: &Assignment,
        site: &Site,
        is_retry: bool,
    ) -> Flow<ItemOutcome> {
        let Assignment { story, brief, .. } = assignment;
        if story.checkpoints.human_only {
            let question = Question::new(
                format!("The plan says that {} needs a person. Start it?", label(story)),
                &["start", "skip"],
            );
            if !ctx.child("start").gate(question, None).await?.is("start") {
                return Err(Halt::failed("it needs a person"));
            }
        }
        let work = Work::open(ctx, self.runner, &self.integration, site, self.planning(assignment))
            .await?;
        work.prepare(ctx).await?;
        if let Some(initial) = &brief.initial {
            let keep_or_start =
                |old: &[u8]| Ok(if old.is_empty() { initial.as_bytes() } else { old }.to_vec());
            work.edit_planning(ctx, &brief.path, keep_or_start).await?;
        }
        let confirms = self.runner.settings.deliver.confirm_each || story.checkpoints.before_done;
        let mut builder = Builder {
            work,
            task: self.task(assignment),
            threads: self.threads(story.epic.as_ref()),
            confirms,
        };
        let outputs = builder.build(ctx, is_retry).await?;

        let summary = outputs.get("summary").and_then(|summary| summary.as_str());
        let commit = self.commit_for(story, summary.unwrap_or_default())?;
        let bookkeeping = async |files: &TreeFiles| {
            let bugs = self.bugs_in_git(ctx, files, Milestone::Delivered(story)).await?;
            Ok([self.done_in_git(files, story).await?, bugs].concat())
        };
        let merged = builder.merge(ctx, &commit, bookkeeping).await?;
        let mut outcome = merged.outcome(outputs);
        outcome.notes.extend(builder.work.write_back(ctx).await?);
        self.edit_outside_git(ctx, async |files| {
            self.tracker.mark(files, &story.key, Status::Done).await
        })
        .await?;
        self.bugs_outside_git(ctx, Milestone::Delivered(story)).await?;
        Ok(outcome)
    }

    fn task(
        &self,
        Assignment { story, brief, epic_title, epic_size, previous }: &Assignment,
    ) -> Task {
        Task {
            key: story.key.to_string(),
            number: story.number.clone(),
            title: story.title.clone(),
            label: label(story),
            file: brief.path.clone(),
            planned: Stage::of(story),
            epic: epic_title.clone(),
            plan: brief.planning.clone(),
            previous: previous.clone(),
            note: story.checkpoints.developer_note.clone(),
            approve_plan: story.checkpoints.after_planning,
            // A story in no epic has no later pass to rely on.
            testing: self
                .runner
                .settings
                .deliver
                .tester
                .then(|| Testing::in_epic_of(story.epic.as_ref().map_or(1, |_| *epic_size))),
        }
    }

    pub fn threads(&self, epic: Option<&EpicKey>) -> Threads {
        Threads {
            mode: self.runner.settings.deliver.mode,
            scope: format!("epic/{}", epic.cloned().unwrap_or_default()),
        }
    }

    pub fn commit_for(&self, story: &Story, summary: &str) -> Result<Commit> {
        let (number, title) = (&story.number, &story.title);
        let subject = Subject { subject: &format!("Story {number}: {title}"), title, number };
        Commit::new(self.runner, Cause::Item, story.key.as_str(), subject, summary)
    }
}

pub fn label(story: &Story) -> String {
    format!("story {} (\"{}\")", story.number, story.title)
}
