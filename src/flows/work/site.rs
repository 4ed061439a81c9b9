//! An item's worktree as the log knows it: making it, tracking attempts in it, and removing it.

use serde::{Deserialize, Serialize};

use super::carried::Carried;
use super::commit::has_committed;
use super::{knowledge_in, setup};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::Runner;
use crate::journal::{Checkpointed, FileChange, ItemOutcome, ItemState, Noticed};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{Disk, Integration, Oid, Repository, Unsynced, Worktree};

/// How an item stands to the plan. The default is not at all.
#[derive(Clone, Copy, Default)]
pub struct Planning<'a> {
    pub layout: Option<&'a Layout>,
    /// The planning files that the item writes. They need not exist yet.
    pub story_files: &'a [RelPath],
    /// The files that only the leader writes, such as the board.
    pub shared_files: &'a [RelPath],
}

impl<'a> Planning<'a> {
    pub fn of(layout: &'a Layout, story_files: &'a [RelPath]) -> Self {
        Self { layout: Some(layout), story_files, shared_files: &layout.shared_files }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub worktree: Worktree,
    pub(super) carried: Carried,
    /// Files such as `.env`, which go in and never come out.
    pub(super) copied: Vec<RelPath>,
    /// The base, where that is not on the integration branch. For the user's own checkout it holds
    /// their uncommitted work.
    pub(super) found_as: Option<Oid>,
}

impl Site {
    /// A worktree on the integration branch's tip, or else on the commit `at`.
    pub async fn create(
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
        name: &str,
        planning: &Planning<'_>,
        at: Option<&Oid>,
    ) -> Flow<Self> {
        let (repo, parent) = (&integration.repo, runner.project.worktrees_dir()?);
        let site = ctx.step("worktree", async |here| {
            let tip = integration.tip().await?;
            let commit = at.unwrap_or(&tip);
            let worktree = Worktree::create(repo, &parent, ctx.run(), name, commit).await?;
            worktree.fill_submodules(repo, commit).await?;
            let (checkout, root) = (Disk { root: repo.project_root() }, worktree.root(repo));
            let knowledge = knowledge_in(&checkout, runner, planning.layout)?;
            let carried = Carried::bring(repo, &root, planning, &knowledge).await?;
            if let Some(tree) =
                runner.fork.as_ref().and_then(|it| it.later_starts.get(worktree.key()))
            {
                carried.rewind(repo, &Oid::recorded(tree), &root).await?;
            }
            let mut written = Unsynced::from_now(&[&root]);
            let copied = setup::copy_in(runner, &checkout.root, &root).await?;
            if !copied.is_empty() {
                written.sync().await?;
            }
            let site = Self { worktree, carried, copied, found_as: at.cloned() };
            site.checkpoints(runner, repo).begin(here, commit).await.map(|()| site)
        });
        Ok(site.await?.in_own_place(ctx, runner, repo, name)?)
    }

    /// For a site that comes from the log. A forked or imported one names another run's folders.
    pub fn in_own_place(
        self,
        ctx: &Ctx,
        runner: &Runner,
        repo: &Repository,
        name: &str,
    ) -> Result<Self> {
        let parent = runner.project.worktrees_dir()?;
        Ok(Self { worktree: Worktree::of_item(repo, &parent, ctx.run(), name)?, ..self })
    }

    /// The worktree of `ctx`'s item, and the place for its steps. If someone has deleted it, the
    /// steps that filled it count for nothing, and the item starts again in a new one. `start` is
    /// the integration branch's tip when the run began.
    pub async fn for_item(
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
        planning: &Planning<'_>,
        start: &Oid,
    ) -> Flow<(Ctx, Self)> {
        let name = ctx.item().cloned().unwrap_or_default();
        Self::named(ctx, name.as_str(), runner, integration, planning, start).await
    }

    /// The same, for an item that may need several worktrees.
    pub async fn named(
        ctx: &Ctx,
        name: &str,
        runner: &Runner,
        integration: &Integration,
        planning: &Planning<'_>,
        start: &Oid,
    ) -> Flow<(Ctx, Self)> {
        let mut here = ctx.clone();
        loop {
            let site = Self::create(&here, runner, integration, name, planning, None).await?;
            let lost = here.child("lost");
            if lost.recorded::<Noticed>().is_none() {
                let is_needless = ctx.item_state() == ItemState::Done;
                if site.worktree.exists()
                    || is_needless
                    || has_committed(ctx, integration, start).await?
                {
                    return Ok((here, site));
                }
                lost.record(Noticed {
                    text: "The worktree is gone, so the work starts again.".into(),
                })
                .await?;
            }
            here = here.child("afresh");
        }
    }

    /// The user's own checkout, in which the leader looks but never undoes anything.
    pub async fn in_checkout(ctx: &Ctx, integration: &Integration) -> Flow<Self> {
        let item = ctx.item().cloned().unwrap_or_default();
        let site = ctx.step("checkout", async |here| {
            let (repo, head) = (&integration.repo, integration.base_tip().await?);
            let worktree = Worktree::of_checkout(repo, ctx.run(), item.as_str())?;
            let tree = worktree.snapshot(repo, &head, &[]).await?.tree;
            let found_as = Some(repo.scratch_commit(&tree, &head).await?);
            // Without files, which is what tells a fork that they cannot be made again.
            here.record(Checkpointed { is_new: true, ..Checkpointed::about(worktree.key()) })
                .await?;
            Ok(Self { worktree, carried: Carried::default(), copied: Vec::new(), found_as })
        });
        let site = site.await?;
        Ok(Self {
            worktree: Worktree::of_checkout(&integration.repo, ctx.run(), item.as_str())?,
            ..site
        })
    }

    /// Makes an attempt at the item, and records its state before and after.
    pub async fn track(
        &self,
        ctx: &Ctx,
        work: impl AsyncFnOnce(&Ctx, u32) -> Flow<ItemOutcome>,
    ) -> Flow<()> {
        let kept =
            ItemOutcome { worktree: Some(self.worktree.path.clone()), ..ItemOutcome::default() };
        let attempt = async |here: &Ctx, number| {
            here.mark(ItemState::Running, kept.clone()).await?;
            work(here, number).await
        };
        let result = ctx.attempt(attempt).await;
        if let Err(Halt::Failed(failure)) = &result {
            ctx.mark(
                ItemState::Failed,
                ItemOutcome { reason: Some(failure.reason.clone()), ..kept },
            )
            .await?;
        }
        ctx.mark(ItemState::Done, result?).await
    }

    /// Only for work that is merged. A folder that will not go is no reason to fail it.
    pub async fn clear(&self, ctx: &Ctx, integration: &Integration) -> Flow<()> {
        ctx.step("clear", async |here| {
            match self
                .worktree
                .remove(
                    &integration.repo,
                    self.found_as.as_ref().unwrap_or(&integration.tip().await?),
                )
                .await
            {
                Ok(()) => {
                    let (files, key) = (Some(FileChange::Removed), self.worktree.key());
                    here.record(Checkpointed { files, ..Checkpointed::about(key) }).await.map(drop)
                }
                Err(error) => {
                    let error = error.unless_disk_full()?;
                    here.notice("left", format!("A merged worktree is left behind: {error}")).await
                }
            }
        })
        .await
    }
}
