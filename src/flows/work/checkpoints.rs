//! A site's checkpoints: taking them, making its worktree again from one, and judging what is left.

use std::collections::BTreeSet;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::carried::Carried;
use super::{Planning, Site, Work, setup};
use crate::agent::{Changed, Checkpoints, Workplace};
use crate::engine::{Ctx, Flow};
use crate::error::{IoContext, Result};
use crate::flows::Runner;
use crate::journal::{Checkpoint, Checkpointed, Delivery, is_plain_name};
use crate::paths::RelPath;
use crate::workspace::{
    ChangeKind, Confined, Integration, Oid, Repository, Worktree, write_atomically,
};

impl Work<'_> {
    /// A step that may write one of the leader's private files, which a checkpoint then holds.
    pub async fn step<T: Serialize + DeserializeOwned>(
        &self,
        ctx: &Ctx,
        name: &str,
        work: impl AsyncFnOnce(&Ctx) -> Flow<T>,
    ) -> Flow<T> {
        ctx.step(name, async |here| {
            let result = work(here).await?;
            self.place.checkpoint(here, Changed::Nothing).await.map(|()| result)
        })
        .await
    }

    /// Inside the step that has made `commit` of the files `tree`.
    pub async fn note_delivery(&self, ctx: &Ctx, commit: &Oid, tree: &Oid) -> Flow<()> {
        let delivery = Some(Delivery { commit: commit.to_string(), tree: tree.to_string() });
        let taken = Checkpointed::about(self.site.worktree.key());
        ctx.record(Checkpointed { delivery, ..taken }).await.map(drop)
    }
}

impl Site {
    pub(super) fn checkpoints(&self, runner: &Runner, repo: &Repository) -> Checkpoints {
        let (site, secrets) = (self.clone(), runner.shell.secrets.clone());
        let left_out = move || site.never_sent();
        Checkpoints::new(
            repo.clone(),
            self.worktree.clone(),
            secrets,
            self.carried.paths(),
            left_out,
        )
    }

    pub(super) fn left_out(&self) -> Vec<RelPath> {
        [self.carried.paths(), self.never_sent()].concat()
    }

    /// What belongs to this machine, and so is in no checkpoint.
    pub(super) fn never_sent(&self) -> Vec<RelPath> {
        [self.copied.clone(), self.made_by_set_up().unignored].concat()
    }

    /// The site that `checkpoint` is of, in `worktree` and not wherever the log says.
    pub fn recalled(worktree: Worktree, checkpoint: Option<&Checkpoint>) -> Self {
        match checkpoint.and_then(|it| serde_json::from_value::<Self>(it.site.clone()).ok()) {
            Some(site) => Self { worktree, ..site },
            None => {
                Self { worktree, carried: Carried::default(), copied: Vec::new(), found_as: None }
            }
        }
    }

    /// Makes `worktree` as `checkpoint` has it. What git ignores is copied in and set up anew.
    pub async fn rebuild(
        runner: &Runner,
        integration: &Integration,
        worktree: Worktree,
        checkpoint: &Checkpoint,
    ) -> Result<()> {
        let (repo, base) = (&integration.repo, Oid::recorded(&checkpoint.base));
        let site = Self::recalled(worktree.make(repo, &base).await?, Some(checkpoint));
        site.lay_out(runner, repo, checkpoint).await?;
        site.write_notes(checkpoint)?;
        site.furnish(runner, integration, checkpoint).await
    }

    /// Adds what no checkpoint holds: this machine's copied files, and its set-up.
    pub(super) async fn furnish(
        &self,
        runner: &Runner,
        integration: &Integration,
        checkpoint: &Checkpoint,
    ) -> Result<()> {
        let (repo, base) = (&integration.repo, Oid::recorded(&checkpoint.base));
        let (worktree, root) = (&self.worktree, self.worktree.root(repo));
        self.keep_out(
            setup::copy_in_again(runner, &repo.project_root(), &root, &self.copied).await?,
        )?;

        let tree = worktree.snapshot(repo, &base, &self.left_out()).await?.tree;
        if checkpoint.notes.contains_key(setup::STAMP_FILE) {
            let place = Workplace::new(root, Vec::new());
            // If it fails, the checks run it again and tell the developer.
            Work::at(runner, integration, self, Planning::default(), place, base)
                .set_up(&tree)
                .await?;
        }
        Ok(())
    }

    /// Makes the files those of `checkpoint`. What git ignores, and it does not hold, stays.
    pub(super) async fn lay_out(
        &self,
        runner: &Runner,
        repo: &Repository,
        checkpoint: &Checkpoint,
    ) -> Result<()> {
        let (worktree, base) = (&self.worktree, Oid::recorded(&checkpoint.base));
        let tree = checkpoint.last_tree.as_deref().map_or_else(|| base.clone(), Oid::recorded);
        // git removes only files that it has seen.
        let found = worktree.snapshot(repo, &base, &self.left_out()).await?.tree;
        if found != repo.tree_of(&tree).await? || worktree.head(repo).await? != Some(base.clone()) {
            worktree.move_to(repo, &base, &tree).await?;
        }
        worktree.fill_submodules(repo, &base).await?;
        let files = Confined::open(&worktree.root(repo), &runner.project.runs_dir()?)?;
        for (path, text) in &checkpoint.texts {
            files.write(path, text.as_bytes()).cannot("write", path.as_str())?;
        }
        // The private index now has what git ignores too, and checkpoints start from it.
        worktree.snapshot(repo, &base, &self.left_out()).await.map(drop)
    }

    /// All but the stamp of set-up, which holds only where that was run.
    pub(super) fn write_notes(&self, checkpoint: &Checkpoint) -> Result<()> {
        let (worktree, own) = (&self.worktree, self.worktree.notes());
        let names: BTreeSet<_> = own.keys().chain(checkpoint.notes.keys()).collect();
        for name in
            names.into_iter().filter(|name| *name != setup::STAMP_FILE && is_plain_name(name))
        {
            let file = worktree.private_file(name);
            match checkpoint.notes.get(name) {
                Some(text) if own.get(name) != Some(text) => {
                    write_atomically(&file, text.as_bytes())?
                }
                Some(_) => {}
                None => std::fs::remove_file(&file).cannot("remove", &file)?,
            }
        }
        Ok(())
    }

    /// Whether removing the worktree and its branch would lose anything that no branch has.
    pub async fn has_unmerged_work(
        &self,
        repo: &Repository,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<bool> {
        let worktree = &self.worktree;
        let head = if worktree.exists() { worktree.head(repo).await? } else { None };
        for commit in head.iter().chain(&repo.tip(&worktree.branch()).await?) {
            if !repo.is_on_a_branch(commit, true).await? {
                return Ok(true);
            }
        }
        // Without git's help there is no telling what a folder holds.
        let Some(head) = head else { return Ok(worktree.path.exists()) };
        let found = worktree.snapshot(repo, &head, &self.left_out()).await?;
        let root = worktree.root(repo);
        if !found.uncommittable.is_empty()
            || worktree.has_work_in_submodules(repo, &head).await?
            || self.carried.has_news(repo, &root).await?
        {
            return Ok(true);
        }
        match checkpoint.and_then(|it| it.delivery.as_ref()) {
            Some(Delivery { commit, tree }) => {
                // A removal that failed half-way has taken some files.
                let changes = repo.changes(&Oid::recorded(tree), &found.tree).await?;
                Ok(changes.iter().any(|change| change.kind != ChangeKind::Deleted)
                    || !repo.is_on_a_branch(&Oid::recorded(commit), true).await?)
            }
            None => Ok(found.tree != repo.tree_of(&head).await?),
        }
    }
}
