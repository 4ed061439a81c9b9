//! An item's worktree as the log knows it: making it, tracking attempts in it, and removing it.

use serde::{Deserialize, Serialize};

use super::carried::Carried;
use super::{knowledge_in, setup};
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::journal::{ItemOutcome, ItemState};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{Disk, Integration, Oid, Worktree};

/// How an item stands to the plan. The default is not at all.
#[derive(Clone, Copy, Default)]
pub struct Planning<'a> {
    pub layout: Option<&'a Layout>,
    /// The planning files that the item writes. They need not exist yet.
    pub story_files: &'a [RelPath],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub worktree: Worktree,
    pub(super) carried: Carried,
    /// Files such as `.env`, which go in and never come out.
    pub(super) copied: Vec<RelPath>,
    /// For the user's own checkout: how it was, their uncommitted work included.
    pub(super) found_as: Option<Oid>,
}

impl Site {
    pub async fn create(
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
        name: &str,
        planning: &Planning<'_>,
    ) -> Flow<Self> {
        ctx.step("worktree", async |_| {
            let (repo, parent, tip) =
                (&integration.repo, runner.project.worktrees_dir()?, integration.tip().await?);
            let worktree = Worktree::create(repo, &parent, ctx.run(), name, &tip).await?;
            worktree.fill_submodules(repo, &tip).await?;
            let (checkout, root) = (Disk { root: repo.project_root() }, worktree.root(repo));
            let knowledge = knowledge_in(&checkout, runner, planning.layout)?;
            let carried = Carried::bring(repo, &root, planning, &knowledge).await?;
            let copied = setup::copy_in(&runner.settings, &checkout.root, &root)?;
            Ok(Self { worktree, carried, copied, found_as: None })
        })
        .await
    }

    /// The user's own checkout, in which the leader looks but never undoes anything.
    pub async fn in_checkout(ctx: &Ctx, integration: &Integration) -> Flow<Self> {
        ctx.step("checkout", async |_| {
            let (repo, head) = (&integration.repo, integration.base_tip().await?);
            let worktree = Worktree::of_checkout(repo, ctx.run())?;
            let tree = worktree.snapshot(repo, &head, &[]).await?.tree;
            let found_as = Some(repo.scratch_commit(&tree, &head).await?);
            Ok(Self { worktree, carried: Carried::default(), copied: Vec::new(), found_as })
        })
        .await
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
            match self.worktree.remove(&integration.repo, &integration.tip().await?).await {
                Ok(()) => Ok(()),
                Err(error) => {
                    here.notice("left", format!("A merged worktree is left behind: {error}")).await
                }
            }
        })
        .await
    }
}
