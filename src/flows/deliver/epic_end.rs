//! The end of an epic: a full test pass where its stories had only smoke tests, and a retrospective.

use serde::{Deserialize, Serialize};

use super::retrospective::{self, Tested};
use super::run::Delivery;
use super::schedule::place_of;
use crate::clock;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::bugs::Milestone;
use crate::flows::build::Testing;
use crate::flows::work::{Cause, Commit, Merge, Planning, Site, Subject, Work};
use crate::formats::{Status, names};
use crate::journal::{ItemState, Question};
use crate::paths::RelPath;
use crate::tracker::{Epic, EpicKey, Holder, Kind, Story};
use crate::workspace::{Files, TreeFiles};

#[derive(Serialize, Deserialize)]
pub(super) struct Ending {
    pub epic: Epic,
    pub stories: Vec<Story>,
    /// Where the retrospective goes, unless none is wanted or there is one.
    pub file: Option<RelPath>,
    needs_full_pass: bool,
}

impl Delivery<'_> {
    pub async fn end_epic(&self, ctx: &Ctx, epic: &EpicKey) -> Flow<()> {
        let lock = self.integration.repo.lock(&format!("epic {} {epic}", self.job.layout.board));
        let _one_run_at_a_time = ctx.unless_stopping(lock.take()).await??;
        let ending = ctx.step("ending", async |_| Ok(self.ending(ctx, epic).await?)).await?;
        let Some(ending) = ending else { return Ok(()) };

        let story_files = ending.stories.iter().filter_map(|story| story.file.clone());
        let files: Vec<_> = story_files.chain(ending.file.clone()).collect();
        let planning = Planning::of(&self.job.layout, &files);
        let site = Site::create(
            ctx,
            self.runner,
            &self.integration,
            &format!("end-{epic}"),
            &planning,
            None,
        )
        .await?;
        let work = Work::open(ctx, self.runner, &self.integration, &site, planning).await?;
        let tested = if ending.needs_full_pass {
            Box::pin(self.full_pass(ctx, &work, planning, epic, &ending.stories)).await?
        } else {
            Vec::new()
        };
        ctx.child("close")
            .attempt(async |here, attempt| {
                // A person may have resolved a conflict, on a base that the failed attempt had moved.
                let reopened = if attempt > 1 {
                    Some(Work::open(here, self.runner, &self.integration, &site, planning).await?)
                } else {
                    None
                };
                self.close(here, reopened.as_ref().unwrap_or(&work), &ending, &tested).await
            })
            .await?;
        site.clear(ctx, &self.integration).await?;

        let failed: Vec<_> = tested
            .iter()
            .filter(|test| !["PASS", "PARTIAL"].contains(&test.verdict.as_str()))
            .map(|test| test.key.as_str())
            .collect();
        let verdict = async |_: &Ctx, attempt| match attempt {
            // The stories are merged, so a resume can only mean that this has been seen.
            1 if !failed.is_empty() => Err(Halt::failed(format!(
                "the full test of {epic} failed, or could not run, for {}; see their files and the log",
                failed.join(", ")
            ))),
            _ => Ok(()),
        };
        ctx.child("verdict").attempt(verdict).await
    }

    /// `None` unless this run has just finished the epic, and there is something to do about it.
    async fn ending(&self, ctx: &Ctx, key: &EpicKey) -> Result<Option<Ending>> {
        let (files, settings) = (self.files().await?, &self.runner.settings.deliver);
        let member = self.job.stories.iter().find(|story| story.epic.as_ref() == Some(key));
        let Some(member) = member else { return Ok(None) };
        let backlog = self.tracker.backlog_around(&files, &member.key).await?;
        let in_epic =
            |story: &&Story| story.epic.as_ref() == Some(key) && story.status != Status::Dropped;
        let stories: Vec<_> = backlog.in_order().into_iter().filter(in_epic).cloned().collect();
        let is_ours = |story| place_of(&ctx.shared(), story).item_state() == ItemState::Done;
        let is_finished =
            stories.iter().all(|story| story.status == Status::Done) && stories.iter().any(is_ours);
        let Some(epic) = backlog.epic(key).filter(|_| is_finished).cloned() else {
            return Ok(None);
        };

        let layout = &self.job.layout;
        let folder = if layout.kind == Kind::Board {
            layout.board.parent()
        } else {
            layout.places.implementation.clone()
        };
        let start = format!("epic-{}-retro", names::slug(&epic.number));
        let exists = files.list(&folder)?.iter().any(|entry| entry.path.name().starts_with(&start));
        let file = folder.join(&format!("{start}-{}.md", clock::local().format("%Y-%m-%d")))?;
        let file = (settings.retrospective && !exists).then_some(file);
        let needs_full_pass =
            settings.tester && Testing::in_epic_of(stories.len()) == Testing::Smoke;
        Ok((file.is_some() || needs_full_pass).then_some(Ending {
            epic,
            stories,
            file,
            needs_full_pass,
        }))
    }

    async fn close(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        ending: &Ending,
        tested: &[Tested],
    ) -> Flow<()> {
        let epic = &ending.epic;
        if let Some(file) = &ending.file {
            let write = async |here: &Ctx| {
                Ok(retrospective::write(here, self.runner, ending, tested).await?)
            };
            let text = ctx.step("retrospective", write).await?;
            work.edit_planning(ctx, file, |_| Ok(text.into_bytes())).await?;
        }
        let title = format!("Close epic {}", epic.number);
        if self.runner.settings.deliver.confirm_each {
            let question = Question::new(
                format!("Commit the end of epic {}?", epic.number),
                &["commit", "reject"],
            );
            if !ctx
                .child("confirm")
                .gate(question.with_detail(work.diff(ctx).await?), None)
                .await?
                .is("commit")
            {
                return Ok(());
            }
        }
        let subject = Subject { number: &epic.number, ..Subject::titled(&title) };
        let commit = Commit::new(self.runner, Cause::Epic, epic.key.as_str(), subject, "")?;
        let mark = async |files: &TreeFiles| match ending.file {
            Some(_) => {
                self.tracker.set(files, Holder::Retrospective(&epic.key), Status::Done).await
            }
            None => Ok(Vec::new()),
        };
        let milestone = ending.file.as_ref().map(|_| Milestone::Retrospective(epic));
        let bookkeeping = async |files: &TreeFiles| {
            let mut edits = self.for_git(mark(files).await?).await?;
            if let Some(milestone) = milestone {
                edits.extend(self.bugs_in_git(ctx, files, milestone).await?);
            }
            Ok(edits)
        };
        if let Merge::Stuck(snag) = work.merge(ctx, &commit, bookkeeping).await? {
            return Err(Halt::failed(format!(
                "the end of {} cannot be recorded: {snag}",
                epic.key
            )));
        }
        work.write_back(ctx).await?;
        self.edit_outside_git(ctx, mark).await?;
        if let Some(milestone) = milestone {
            self.bugs_outside_git(ctx, milestone).await?;
        }
        let written = ending
            .file
            .as_ref()
            .map(|file| format!(" Its retrospective is {file}."))
            .unwrap_or_default();
        ctx.notice("closed", format!("Epic {} is done.{written}", epic.number)).await
    }
}
