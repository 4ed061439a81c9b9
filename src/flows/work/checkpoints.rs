//! A site's checkpoints: taking them, making its worktree again from one, and judging what is left.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::carried::Carried;
use super::{Planning, Site, Work, setup};
use crate::agent::{Changed, Checkpoints, Workplace};
use crate::engine::{Ctx, Flow};
use crate::error::{IoContext, Result};
use crate::flows::Runner;
use crate::journal::{Checkpoint, Checkpointed, Delivery};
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
        let left_out = move || [site.copied.clone(), site.made_by_set_up().unignored].concat();
        Checkpoints::new(
            repo.clone(),
            self.worktree.clone(),
            secrets,
            self.carried.paths(),
            left_out,
        )
    }

    pub(super) fn left_out(&self) -> Vec<RelPath> {
        [self.carried.paths(), self.copied.clone(), self.made_by_set_up().unignored].concat()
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
        let (worktree, root) = (&site.worktree, site.worktree.root(repo));
        if let Some(tree) = checkpoint.tree.as_ref().filter(|tree| **tree != checkpoint.base) {
            worktree.move_to(repo, &base, &Oid::recorded(tree)).await?;
        }
        worktree.fill_submodules(repo, &base).await?;
        let files = Confined::open(&root, &runner.project.runs_dir()?)?;
        for (path, text) in &checkpoint.texts {
            files.write(path, text.as_bytes()).cannot("write", path.as_str())?;
        }
        for (name, text) in checkpoint.notes.iter().filter(|(name, _)| *name != setup::STAMP_FILE) {
            write_atomically(&worktree.private_file(name), text.as_bytes())?;
        }
        setup::copy_in(runner, &repo.project_root(), &root)?;

        let tree = worktree.snapshot(repo, &base, &site.left_out()).await?.tree;
        if checkpoint.notes.contains_key(setup::STAMP_FILE) {
            let place = Workplace::new(root, Vec::new());
            // If it fails, the checks run it again and tell the developer.
            Work::at(runner, integration, &site, Planning::default(), place, base)
                .set_up(&tree)
                .await?;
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
