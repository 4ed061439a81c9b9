//! A worker's worktree for one item, and the errands that are done in it.

use std::rc::Rc;

use serde_json::Value;

use super::errand::{Commission, Done, from_json, to_json};
use super::{Planning, Site, Work, setup};
use crate::agent::Workplace;
use crate::cluster::Blobs;
use crate::engine::{Briefing, Ctx, Flow, fetch_bundles};
use crate::error::{Error, IoContext, Result};
use crate::flows::Runner;
use crate::journal::{Checkpoint, RunId, is_plain_name};
use crate::paths::RelPath;
use crate::workspace::{Hook, Integration, Oid, Worktree};

pub struct Bench<'a> {
    runner: &'a Runner,
    integration: Integration,
    blobs: &'a Blobs,
    /// Names the worktree in place of the run, whose leader may be using the same clone.
    slot: &'a RunId,
    plans: Option<String>,
    plans_folder: tempfile::TempDir,
    made: Option<Made>,
}

struct Made {
    worktree: Worktree,
    /// From this machine's checkout.
    copied: Vec<RelPath>,
    /// The base and the files, as the last errand left them.
    holds: Option<(String, Oid)>,
}

impl<'a> Bench<'a> {
    pub fn new(
        runner: &'a Runner,
        mut integration: Integration,
        blobs: &'a Blobs,
        slot: &'a RunId,
    ) -> Result<Self> {
        let plans_folder =
            tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())?;
        integration.repo.lent_plans = Some(plans_folder.path().to_owned());
        Ok(Self { runner, integration, blobs, slot, plans: None, plans_folder, made: None })
    }

    pub async fn work(&mut self, ctx: &Ctx, briefing: &Briefing) -> Flow<Value> {
        let (task, checkpoint) =
            (from_json::<Commission>(briefing.task.clone())?, &briefing.checkpoint);
        let items = Vec::from_iter(ctx.item().cloned());
        fetch_bundles(ctx.journal(), items, &self.integration.repo, self.blobs).await?;
        self.copy_plans(&briefing.plans).await?;
        let is_fresh = self.made.is_none();
        let site = self.site_at(&briefing.worktree, checkpoint).await?;

        let (runner, repo) = (self.runner, &self.integration.repo);
        let changes_files = task.chore.changes_files();
        let mut place = Workplace::new(site.worktree.root(repo), task.knowledge);
        place.checkpoints = changes_files.then(|| Rc::new(site.checkpoints(runner, repo)));
        place.carry(site.documents(repo));
        let planning = Planning {
            layout: task.layout.as_ref(),
            story_files: &task.story_files,
            shared_files: &task.shared_files,
        };
        let mut work = Work::at(runner, &self.integration, &site, planning, place, task.base);
        (work.story, work.given_guards) = (task.story, Some(task.guards));
        work.passed.borrow_mut().extend(task.passed);
        if task.has_pre_commit && !work.has_hook(Hook::PreCommit).await? {
            return Err(Error::input(
                "the leader's clone has a pre-commit hook, and this one has none",
            )
            .hint("install the project's hooks in the worker's clone, then resume the run")
            .into());
        }
        if is_fresh && changes_files && checkpoint.notes.contains_key(setup::STAMP_FILE) {
            // If it fails, the checks run it again and tell the developer.
            work.set_up(&work.snapshot().await?.tree).await?;
        }

        let result = Box::pin(work.perform(ctx, task.chore)).await;
        let passed = work.passed.take().into_iter().collect();
        drop(work);
        if changes_files {
            site.worktree.keep_own_commits(repo, &Oid::recorded(&checkpoint.base)).await?;
            let tree = site.hand_over(ctx, repo).await?;
            if let Some(made) = &mut self.made {
                made.holds = Some((checkpoint.base.clone(), tree));
            }
        }
        Ok(to_json(Done { result: result?, passed })?)
    }

    /// The worktree, with the files of `checkpoint`.
    async fn site_at(&mut self, key: &str, checkpoint: &Checkpoint) -> Result<Site> {
        let (runner, repo) = (self.runner, &self.integration.repo);
        let Some(tree) = checkpoint.last_tree.as_deref().filter(|_| is_plain_name(key)) else {
            return Err(Error::failed(format!("the log does not say what worktree {key} holds")));
        };
        let made = match &mut self.made {
            Some(made) => made,
            None => {
                let worktree =
                    Worktree::at(repo, &runner.project.worktrees_dir()?, self.slot, key)?;
                let worktree = worktree.make(repo, &Oid::recorded(&checkpoint.base)).await?;
                let root = worktree.root(repo);
                let copied = setup::copy_in(runner, &repo.project_root(), &root).await?;
                self.made.insert(Made { worktree, copied, holds: None })
            }
        };
        let mut site = Site::recalled(made.worktree.clone(), Some(checkpoint));
        site.copied.extend(made.copied.iter().cloned());
        let wanted = (checkpoint.base.clone(), Oid::recorded(tree));
        if made.holds.take() != Some(wanted) || !checkpoint.texts.is_empty() {
            site.lay_out(runner, repo, checkpoint).await?;
        }
        site.write_notes(checkpoint).map(|()| site)
    }

    async fn copy_plans(&mut self, tree: &Option<String>) -> Result<()> {
        if self.plans == *tree {
            return Ok(());
        }
        let folder = self.plans_folder.path();
        for old in std::fs::read_dir(folder).cannot("list", folder)?.flatten().map(|it| it.path()) {
            std::fs::remove_dir_all(&old)
                .or_else(|_| std::fs::remove_file(&old))
                .cannot("remove", &old)?;
        }
        if let Some(tree) = tree {
            for (path, bytes) in self.integration.repo.plans_in(&Oid::recorded(tree)).await? {
                // Not synced, since it is of no use after a crash.
                let file = path.under(folder);
                let made = std::fs::create_dir_all(file.parent().unwrap_or(folder));
                made.and_then(|()| std::fs::write(&file, bytes)).cannot("write", &file)?;
            }
        }
        self.plans.clone_from(tree);
        Ok(())
    }
}
