//! `gangline review` as a run.

use serde::{Deserialize, Serialize};

use super::lenses::{ACCEPTANCE, BLIND};
use super::target::Home;
use super::{Conclusion, Panel, Presentation, Round, Target, agent_of, chosen_lenses, lenses_for};
use crate::agent::Workplace;
use crate::clock;
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::work::knowledge_in;
use crate::flows::workflow::check;
use crate::flows::{Job, Library, Plan, Runner};
use crate::formats::findings::{Route, with_deferred, with_findings};
use crate::journal::{Lens, Remark, Review};
use crate::paths::RelPath;
use crate::workspace::{Disk, Edit, Files, Repository, Worktree};

pub const REVIEW: &str = "review";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReviewJob {
    pub target: Target,
    pub lenses: Vec<Lens>,
    /// Those that were asked for, and have no spec or no diff to read.
    pub idle_lenses: Vec<Lens>,
    presentation: Presentation,
    writes: bool,
}

impl ReviewJob {
    /// `writes` puts the findings into the story's file.
    pub fn new(
        project: &Project,
        settings: &Settings,
        target: Target,
        presentation: Presentation,
        writes: bool,
    ) -> Result<Self> {
        let mut idle_lenses = chosen_lenses(settings, &Library::of(project)?)?;
        let mut lenses = lenses_for(settings, &target.subject, &target.diff, target.spec.as_ref());
        lenses.retain(|lens| lens.as_str() != BLIND || !target.diff.files.is_empty());
        idle_lenses.retain(|lens| !lenses.contains(lens));
        if lenses.is_empty() {
            return Err(match idle_lenses.contains(&ACCEPTANCE.into()) {
                true => Error::input("the acceptance lens needs a spec")
                    .hint("give one with --story KEY or --spec FILE"),
                false => Error::input("the blind lens needs a diff").hint("give --base REV"),
            });
        }
        if writes && target.home.is_none() {
            return Err(Error::input("the story's work and file are not both in this checkout")
                .hint("`gangline land` brings delivered work here; or leave out --write"));
        }
        Ok(Self { target, lenses, idle_lenses, presentation, writes })
    }

    pub fn into_plan(self, project: &Project) -> Result<Plan> {
        let agents: Vec<_> = self.lenses.iter().map(agent_of).collect();
        let agents: Vec<_> = agents.iter().map(String::as_str).collect();
        let definitions = check(&Library::of(project)?, &[], &agents)?.definitions;
        Ok(Plan { job: Job::Review(Box::new(self)), definitions })
    }

    /// An incomplete review fails the run, and a resume asks the reviewers that failed.
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let mut earlier: Option<Review> = None;
        loop {
            let here = ctx.child("review").child(earlier.as_ref().map_or(1, |it| it.round + 1));
            let ask = async |here: &Ctx| self.round(here, runner, earlier.as_ref()).await;
            let review = here.step("panel", ask).await?;
            if let Some(home) = self.target.home.as_ref().filter(|_| self.writes) {
                let checkout = Disk { root: runner.project.root.clone() };
                here.step("write", async |_| Ok(home.write(&checkout, &review)?)).await?;
            }
            let (subject, diff) = (&self.target.subject, &self.target.diff);
            Conclusion::new(subject, diff, review.clone(), self.presentation).record(&here).await?;
            if review.is_complete() {
                return Ok(());
            }
            let stop_once = async |_: &Ctx, attempt| match attempt {
                1 => Err(Halt::failed("the review is incomplete")),
                _ => Ok(()),
            };
            here.child("incomplete").attempt(stop_once).await?;
            earlier = Some(review);
        }
    }

    async fn round(&self, ctx: &Ctx, runner: &Runner, earlier: Option<&Review>) -> Flow<Review> {
        let (project, target) = (&runner.project, &self.target);
        let (repo, parent) =
            (Repository::of(project)?.for_run(ctx.run()), project.worktrees_dir()?);
        let mut worktree = None;
        if let Some(commit) = &target.commit {
            worktree = Some(Worktree::create(&repo, &parent, ctx.run(), "review", commit).await?);
        }
        let root = worktree.as_ref().map_or(project.root.clone(), |own| own.root(&repo));
        let knowledge = knowledge_in(&Disk { root: root.clone() }, runner, None)?;
        let failed = earlier.map(|review| Vec::from_iter(review.failed.keys().cloned()));
        let panel = Panel {
            runner,
            place: &Workplace::new(root, knowledge),
            subject: &target.subject,
            diff: &target.diff,
            spec: target.spec.as_ref(),
            lenses: failed.as_ref().unwrap_or(&self.lenses),
            notes: "",
            lessons: "",
            round: earlier.map_or(Round::First, Round::Rest),
        };
        let review = panel.review(ctx).await;
        if let Some((worktree, commit)) = worktree.zip(target.commit.as_ref()) {
            worktree.remove(&repo, commit).await?;
        }
        review
    }
}

impl Home {
    fn write(&self, checkout: &Disk, review: &Review) -> Result<()> {
        let edit = |path: &RelPath, change: &dyn Fn(&[u8]) -> Result<Vec<u8>>| -> Result<Edit> {
            let before = checkout.read(path)?;
            let after = change(before.as_deref().unwrap_or_default())?;
            Ok(Edit { path: path.clone(), before, after })
        };
        let (file, today) = (&self.file, clock::local().date_naive());
        let in_story = |old: &[u8]| with_findings(old, file, &review.entries(), &review.verdict());
        let mut edits = vec![edit(file, &in_story)?];
        let deferred: Vec<_> = review.routed(Route::Defer).map(Remark::entry).collect();
        if let Some(list) = self.deferred_work.as_ref().filter(|_| !deferred.is_empty()) {
            edits.push(edit(list, &|old| with_deferred(old, list, &self.key, today, &deferred))?);
        }
        checkout.apply(&edits)
    }
}
