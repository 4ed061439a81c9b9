//! The leader's own checks of a change.
//!
//! Invariant: what passes is a tree, and only a tree that passed is ever committed.

use serde::{Deserialize, Serialize};

use super::errand::Chore;
use super::trial::Trial;
use super::{Work, evidence};
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::Runner;
use crate::flows::checklist::{Check, DONE, Faults};
use crate::flows::learn::note_recurrences;
use crate::journal::{CheckSubject, Checked};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{Change, Disk, Hook, Oid, detect_checks};

const STRAYS_NAMED: usize = 20;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Verdict {
    pub passed: bool,
    /// False when there was no command to run.
    pub verified: bool,
    /// In words for the developer, with any failing output verbatim.
    pub problems: Vec<String>,
    /// For the reviewer and the user. They do not stop a merge.
    pub notes: Vec<String>,
    pub commands: Vec<String>,
    /// What each built-in check found, for checklists.
    pub faults: Faults,
}

/// What can be told without running anything.
#[derive(Serialize, Deserialize)]
pub(super) struct Inspection {
    pub tree: Oid,
    is_empty: bool,
    faults: Faults,
    notes: Vec<String>,
    commands: Vec<String>,
}

impl Work<'_> {
    pub async fn verify(&self, ctx: &Ctx) -> Flow<Verdict> {
        Ok(self.verify_tree(ctx).await?.1)
    }

    pub async fn verify_tree(&self, ctx: &Ctx) -> Flow<(Oid, Verdict)> {
        let Inspection { tree, is_empty, mut faults, mut notes, commands } =
            ctx.step("inspect", async |_| Ok(self.inspect().await?)).await?;
        let (problems, tolerated) = self.runner.checklists.sort(DONE, &faults);
        notes.extend(tolerated);
        let is_moot = is_empty && (self.story.is_none() || !problems.is_empty());
        let inspected = problems.len();
        let problems = ctx.step("checks", async |here| {
            let is_settled = is_moot || self.has_passed(&tree);
            if is_settled && problems.is_empty() {
                return Ok(problems);
            }
            let checked = here.once(async || {
                let trial = match is_settled {
                    true => Trial::default(),
                    false => self.run_checks(here, &tree, &commands, true).await?,
                };
                let story = self.story.as_ref().map(|duty| duty.file.clone());
                Ok(Checked {
                    story,
                    ..trial.into_event(CheckSubject::Change, Some(&tree), problems)
                })
            });
            let problems = checked.await?.problems;
            note_recurrences(here, self, &problems).await?;
            Ok(problems)
        });
        let problems = problems.await?;
        if let Some(first) = problems.first().and_then(|problem| problem.lines().next()) {
            ctx.notice("refused", first).await?;
        }
        if problems.is_empty() {
            self.passed.borrow_mut().insert(tree.clone());
        }
        let (passed, verified) = (problems.is_empty(), !commands.is_empty());
        if verified && !is_moot || problems.len() > inspected {
            faults.add(Check::ChecksPass, problems.iter().skip(inspected).cloned());
        }
        Ok((tree, Verdict { passed, verified, problems, notes, commands, faults }))
    }

    /// Checks the base itself. Gives what failed.
    pub async fn check_untouched(&self, ctx: &Ctx) -> Flow<Option<String>> {
        let here = ctx.child("checks");
        let checked = here.once(async || {
            let tree = self.repo().tree_of(&self.base()).await?;
            let trial = self.run_checks(&here, &tree, &self.commands().await?, false).await?;
            Ok(trial.into_event(CheckSubject::Base, Some(&tree), Vec::new()))
        });
        Ok(checked.await?.problems.pop())
    }

    async fn run_checks(
        &self,
        ctx: &Ctx,
        tree: &Oid,
        commands: &[String],
        with_hook: bool,
    ) -> Flow<Trial> {
        if !commands.is_empty() {
            ctx.begin(if with_hook { "verify" } else { "check of the base" }).await?;
        }
        self.trial_of(ctx, tree, commands, with_hook).await
    }

    pub(super) async fn trial_of(
        &self,
        ctx: &Ctx,
        tree: &Oid,
        commands: &[String],
        with_hook: bool,
    ) -> Flow<Trial> {
        self.site.worktree.bring_back(self.repo())?;
        self.reset_to(ctx, tree).await?;
        if let Some(workers) = self.elsewhere(ctx) {
            let chore =
                Chore::Checks { tree: tree.clone(), commands: commands.to_vec(), with_hook };
            return Box::pin(self.delegate(ctx, workers, chore)).await;
        }
        let mut trial = self.without_strays(tree, commands).await?;
        if with_hook {
            self.check_pitfalls(tree, &mut trial).await?;
        }
        if trial.failure.is_none() && with_hook && self.has_hook(Hook::PreCommit).await? {
            self.restore(tree).await?;
            trial.failure = self.run_hook(Hook::PreCommit, tree).await?.err();
        }
        // What the checks wrote is no part of the change.
        self.restore(tree).await?;
        Ok(trial)
    }

    /// Runs `commands` on what a fresh clone would have, plus set-up, caches and the copied files.
    async fn without_strays(&self, tree: &Oid, commands: &[String]) -> Result<Trial> {
        let (repo, worktree) = (self.repo(), &self.site.worktree);
        let planning = self.planning.layout.map(Layout::planning_paths).unwrap_or_default();
        let wanted = [self.left_out(), self.site.made_by_set_up().ignored, planning].concat();
        let strays = if worktree.is_checkout() {
            Vec::new()
        } else {
            worktree.move_strays_out(repo, &wanted).await?
        };
        let mut trial = match self.set_up(tree).await? {
            None => Trial::of(self.runner, "check", commands, &self.place.root).await?,
            failure => Trial { failure, runs: Vec::new() },
        };
        worktree.bring_back(repo)?;
        let named: Vec<_> = strays.iter().take(STRAYS_NAMED).map(RelPath::as_str).collect();
        trial.failure = trial.failure.map(|failure| match named.as_slice() {
            [] => failure,
            _ => format!(
                "{failure}\n\nIt ran without these, which git ignores and no commit would hold: {}",
                named.join(", ")
            ),
        });
        Ok(trial)
    }

    async fn inspect(&self) -> Result<Inspection> {
        let (repo, base, snapshot) = (self.repo(), self.base(), self.snapshot().await?);
        let is_story_file = |change: &Change| {
            self.story
                .as_ref()
                .is_some_and(|duty| repo.in_project(&change.path).as_ref() == Some(&duty.file))
        };
        let (changes, commands) =
            (repo.changes(&base, &snapshot.tree).await?, self.commands().await?);
        let is_empty = changes.iter().all(is_story_file);
        let (mut faults, mut notes) = (Faults::default(), Vec::new());
        if let Some(duty) = &self.story {
            let fault = "Nothing was changed but the story file, so the story is not implemented.";
            faults.add(Check::Changed, (is_empty && duty.needs_change).then(|| fault.into()));
            let (problems, left_for_a_person) = self.judge_tasks(duty);
            faults.add(Check::TasksDone, problems);
            notes = left_for_a_person;
        }
        faults.add(
            Check::Committable,
            snapshot.uncommittable.iter().map(|path| match path.ends_with('/') {
                true => format!(
                    "`{path}` is a git repository of its own, so its files would not be committed. \
                 Remove `{path}.git`, or ignore the folder."
                ),
                false => {
                    format!("The name of `{path}` is not valid UTF-8. Rename or remove the file.")
                }
            }),
        );
        faults.add(Check::Committable, snapshot.edited_submodules.iter().map(|folder| {
            format!("`{folder}` is a submodule, which this work cannot change. The edits there were undone.")
        }));
        faults.add(Check::TestsIntact, self.lapsed_pitfalls(&changes).await?);
        faults.add(
            Check::TestsIntact,
            evidence::flags(&changes, &repo.diff(&base, &snapshot.tree).await?, &commands),
        );
        let unresolved = repo.unresolved(&base, &snapshot.tree).await?;
        faults.add(
            Check::NoConflicts,
            unresolved.iter().map(|file| format!("`{file}` still has conflict markers.")),
        );
        Ok(Inspection { commands, tree: snapshot.tree, is_empty, faults, notes })
    }

    /// Detected before and after the change: it may create the project, but cannot drop a check.
    pub async fn commands(&self) -> Result<Vec<String>> {
        if let Some(commands) = &self.runner.settings.verify.commands {
            return Ok(commands.clone());
        }
        let mut commands = detect_checks(&self.repo().files_at(&self.base()).await?.tracked_only());
        let now = detect_checks(&Disk { root: self.place.root.clone() });
        let added: Vec<_> = now.into_iter().filter(|command| !commands.contains(command)).collect();
        commands.extend(added);
        Ok(commands)
    }
}

/// Runs the checks in the user's checkout.
pub async fn verify_in_place(ctx: &Ctx, runner: &Runner) -> Flow<Verdict> {
    ctx.step("checks", async |here| {
        here.begin("verify").await?;
        let root = &runner.project.root;
        let configured = runner.settings.verify.commands.clone();
        let commands = configured.unwrap_or_else(|| detect_checks(&Disk { root: root.clone() }));
        let checked = here.once(async || {
            let trial = Trial::of(runner, "check", &commands, root).await?;
            Ok(trial.into_event(CheckSubject::Checkout, None, Vec::new()))
        });
        let problems = checked.await?.problems;
        let (passed, verified) = (problems.is_empty(), !commands.is_empty());
        let faults =
            Faults(verified.then(|| (Check::ChecksPass, problems.clone())).into_iter().collect());
        Ok(Verdict { passed, verified, problems, notes: Vec::new(), commands, faults })
    })
    .await
}
