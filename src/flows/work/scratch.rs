//! A worktree for a moment, in which to try a command on any version of the work.

use super::carried::Carried;
use super::{Site, Work, setup};
use crate::agent::Workplace;
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::workspace::{Ending, Oid, Ran, Script, Worktree};

impl Work<'_> {
    /// It is safe to repeat: the next call replaces what a crash left.
    pub async fn in_scratch<T>(
        &self,
        ctx: &Ctx,
        work: impl AsyncFnOnce(&Work<'_>) -> Result<T>,
    ) -> Result<T> {
        let (runner, repo, base) = (self.runner, self.repo(), self.base());
        let name = format!("{} scratch", ctx.item().cloned().unwrap_or_default());
        let worktree =
            Worktree::create(repo, &runner.project.worktrees_dir()?, ctx.run(), &name, &base)
                .await?;
        let place = Workplace::new(worktree.root(repo), Vec::new());
        let copied = setup::copy_in(runner, &repo.project_root(), &place.root).await?;
        let site = Site { worktree, carried: Carried::default(), copied, found_as: None };
        let scratch = Work::at(runner, self.integration, &site, self.planning, place, base.clone());
        let result = work(&scratch).await;
        site.worktree.remove(repo, &base).await.and(result)
    }

    /// Runs one of the project's commands on the files as they are, and undoes what it changed.
    pub async fn try_command(&self, ctx: &Ctx, command: &str) -> Flow<Ran> {
        let tree = ctx.step("before", async |_| Ok(self.snapshot().await?.tree)).await?;
        ctx.step("run", async |here| {
            if here.begin(command).await? {
                self.restore(&tree).await?;
            }
            let limit = self.runner.settings.verify.timeout.0;
            let ran = self.runner.shell.run(Script::new(command, &self.place.root, limit)).await?;
            self.restore(&tree).await?;
            Ok(ran)
        })
        .await
    }

    /// Makes the files `tree`, sets them up, and runs a pitfall's check in the sandbox.
    pub async fn run_on(&self, tree: &Oid, check: &str) -> Result<Ending> {
        self.restore(tree).await?;
        self.site.worktree.fill_submodules(self.repo(), &self.base()).await?;
        if let Some(failure) = self.set_up(tree).await? {
            return Err(Error::failed(failure));
        }
        let limit = self.runner.settings.playbooks.check_timeout.0;
        Ok(self.runner.shell.run(Script::new(check, &self.place.root, limit)).await?.ending)
    }
}
