//! `sprint ghosts --backfill`: a run that drafts a story for each ghost that a person accepts.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::draft::{Draft, packet};
use crate::agent::Workplace;

use crate::config::Project;
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::error::{Error, Result};
use crate::flows::work::knowledge_in;
use crate::flows::workflow::check;
use crate::flows::{Job, Library, Plan, Runner};
use crate::formats::code::Feature;
use crate::journal::{ItemKey, ItemLabel, ItemOutcome, ItemState, Question};
use crate::limits::STORIES;
use crate::paths::RelPath;
use crate::tracker::{Backlog, Layout, StoryKey};
use crate::workspace::Disk;

const BACKFILLER: &str = "backfiller";
const USUAL_JOBS: NonZeroUsize = NonZeroUsize::MIN.saturating_add(2);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BackfillJob {
    layout: Layout,
    ghosts: Vec<Feature>,
}

fn id_of(index: usize) -> ItemKey {
    format!("G{}", index + 1).as_str().into()
}

impl BackfillJob {
    /// Refuses a backlog that cannot take the stories, before anything is spent on them.
    pub async fn plan(
        project: &Project,
        layout: Layout,
        backlog: &Backlog,
        ghosts: Vec<Feature>,
    ) -> Result<Plan> {
        if backlog.stories.len() + ghosts.len() > STORIES {
            return Err(Error::input(format!(
                "a story for each ghost would pass the limit of {STORIES}"
            ))
            .hint("backfill one epic at a time, or ignore code that is not the project's own"));
        }
        if let Some(ghost) = ghosts.first() {
            Draft::default().append(&Disk { root: project.root.clone() }, &layout, ghost).await?;
        }
        let definitions = check(&Library::of(project)?, &[], &[BACKFILLER])?.definitions;
        Ok(Plan { job: Job::Backfill(Box::new(Self { layout, ghosts })), definitions })
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = |(index, ghost): (usize, &Feature)| ItemLabel {
            key: id_of(index),
            title: Some(format!("{} {}", ghost.kind, ghost.name)),
            needs: Vec::new(),
        };
        ctx.queue(self.ghosts.iter().enumerate().map(label).collect()).await?;
        let disk = Disk { root: runner.project.root.clone() };
        let knowledge = async |_: &Ctx| Ok(knowledge_in(&disk, runner, Some(&self.layout))?);
        let place =
            Workplace::new(disk.root.clone(), ctx.step("knowledge", knowledge).await?).read_only();
        let (place, pool) = (&place, &Pool::new(runner.settings.limits.jobs.unwrap_or(USUAL_JOBS)));

        let (mut branches, mut standing, mut failures) = (Branches::new(ctx), None, 0);
        for (index, ghost) in self.ghosts.iter().enumerate() {
            let own = ctx.child("ghost").child(id_of(index)).for_item(id_of(index));
            let (choice, note) = match standing {
                Some(choice) => (choice, String::new()),
                None => self.ask(&own, index, ghost).await?,
            };
            standing = Some(choice).filter(|choice| matches!(choice, Choice::All | Choice::Halt));
            match choice {
                Choice::Skip | Choice::Halt => {
                    let how = if choice == Choice::Skip { "skipped" } else { "halted before" };
                    own.mark(
                        ItemState::Skipped,
                        ItemOutcome::because(format!("{how} {}", ghost.name)),
                    )
                    .await?;
                }
                Choice::Yes => {
                    failures +=
                        usize::from(!self.backfill(&own, runner, place, (ghost, &note)).await?)
                }
                Choice::All => branches.spawn((), async move {
                    pool.run(&own, async |own| {
                        self.backfill(own, runner, place, (ghost, &note)).await
                    })
                    .await
                }),
            }
        }
        while let Some(((), is_written)) = branches.next().await? {
            failures += usize::from(!is_written?);
        }
        match failures {
            0 => Ok(()),
            _ => Err(Halt::failed(format!("{failures} of the stories could not be drafted"))),
        }
    }

    /// The choice, and what the person said with it.
    async fn ask(&self, ctx: &Ctx, index: usize, ghost: &Feature) -> Flow<(Choice, String)> {
        let Feature { kind, name, file, line, .. } = ghost;
        let (count, severity) = (self.ghosts.len(), ghost.severity());
        let detail = format!(
            "Ghost {} of {count}, {severity}, at {file}:{line}.\n`all` drafts this and the rest; `halt` leaves them.",
            index + 1
        );
        let question = Question::new(
            format!("Draft a story for the {kind} {name}?"),
            &["yes", "all", "skip", "halt"],
        );
        let decision = ctx.child("confirm").gate(question.with_detail(detail), None).await?;
        let choice = match decision.choice.as_deref() {
            Some("yes") => Choice::Yes,
            Some("all") => Choice::All,
            Some("skip") => Choice::Skip,
            _ => Choice::Halt,
        };
        Ok((choice, decision.text))
    }

    /// Says whether the story was written.
    async fn backfill(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        place: &Workplace,
        (ghost, note): (&Feature, &str),
    ) -> Flow<bool> {
        if ctx.item_state() == ItemState::Done {
            return Ok(true);
        }
        let attempt = async |here: &Ctx, _| {
            here.mark(ItemState::Running, ItemOutcome::default()).await?;
            let packet = packet(ghost, note);
            let result =
                runner.crew.ask(&here.child("draft"), BACKFILLER, &packet, place, None).await?;
            let draft = Draft::of(result)?;
            // Nothing waits between reading and writing, so parallel drafts never share a number.
            here.step("write", async |_| {
                let disk = Disk { root: runner.project.root.clone() };
                let appended = draft.append(&disk, &self.layout, ghost).await?;
                disk.apply(&appended.edits)?;
                Ok((appended.key, appended.file))
            })
            .await
        };
        match ctx.attempt::<(StoryKey, RelPath)>(attempt).await {
            Ok((key, file)) => {
                let outputs = [("story", key.to_string()), ("file", file.to_string())];
                let outputs =
                    outputs.into_iter().map(|(name, text)| (name.into(), text.into())).collect();
                let outcome = ItemOutcome { outputs, ..ItemOutcome::because(file.as_str()) };
                ctx.mark(ItemState::Done, outcome).await.map(|()| true)
            }
            Err(Halt::Failed(failure)) => ctx
                .mark(ItemState::Failed, ItemOutcome::because(failure.reason))
                .await
                .map(|()| false),
            Err(stopped) => Err(stopped),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Yes,
    All,
    Skip,
    Halt,
}
