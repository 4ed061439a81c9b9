//! The leader's own edits to a worktree.

use super::{Site, Work};
use crate::agent::Changed;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{IoContext, Result};
use crate::paths::RelPath;
use crate::workspace::Confined;

impl Work<'_> {
    /// Rewrites a planning file, which may not exist yet. `change` must be safe to repeat. Like the
    /// board's line, this is no reason to run the checks again.
    pub async fn edit_planning(
        &self,
        ctx: &Ctx,
        path: &RelPath,
        change: impl FnOnce(&[u8]) -> Result<Vec<u8>>,
    ) -> Flow<()> {
        ctx.step("edit", async |here| {
            let any_passed = !self.passed.borrow().is_empty();
            let had_passed = any_passed && self.has_passed(&self.snapshot().await?.tree);
            // An agent may have made the path a link to somewhere else.
            let files = Confined::open(&self.place.root, &self.runner.project.runs_dir()?)?;
            let failed = |error| Halt::failed(format!("the leader cannot edit {path}: {error}"));
            let path = files.resolve(path.as_str()).map_err(failed)?;
            let before = files.read(&path).map_err(failed)?.unwrap_or_default();
            files.write(&path, &change(&before).map_err(failed)?).cannot("write", path.as_str())?;
            if had_passed {
                let tree = self.snapshot().await?.tree;
                self.passed.borrow_mut().insert(tree);
            }
            self.place.checkpoint(here, Changed::File(path.as_str())).await
        })
        .await
    }

    /// Makes a planning file what it is in another worktree, if that has it.
    pub async fn copy_planning(&self, ctx: &Ctx, path: &RelPath, from: &Site) -> Flow<()> {
        let theirs = || {
            let root = from.worktree.root(self.repo());
            let files = Confined::open(&root, &self.runner.project.runs_dir()?)?;
            files.read(&files.resolve(path.as_str())?)
        };
        let copy = |own: &[u8]| Ok(theirs().ok().flatten().unwrap_or_else(|| own.to_vec()));
        self.edit_planning(ctx, path, copy).await
    }

    /// Does `work`, and then undoes what it changed, so that an agent that only tries the software
    /// out cannot add to a change that has been reviewed.
    pub async fn leaving_no_trace<T>(
        &self,
        ctx: &Ctx,
        work: impl Future<Output = Flow<T>>,
    ) -> Flow<T> {
        let before = ctx.step("before", async |_| Ok(self.snapshot().await?.tree)).await?;
        let result = work.await;
        if !matches!(result, Err(Halt::Stopped(_))) {
            ctx.step("undo", async |here| self.reset_to(here, &before).await).await?;
        }
        result
    }
}
