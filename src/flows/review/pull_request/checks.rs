//! Runs a pull request's code, which only `--run-checks` does.

use super::plan::Commits;
use crate::engine::{Ctx, Flow};
use crate::flows::Runner;
use crate::flows::work::Trial;
use crate::journal::{CheckSubject, Checked};
use crate::workspace::{Repository, Worktree, detect_checks, detect_setup};

/// The base's commands, in the sandbox. They get a worktree of their own, so that nothing they
/// write reaches a reviewer, and none of the user's untracked files.
pub async fn run(
    ctx: &Ctx,
    runner: &Runner,
    repo: &Repository,
    commits: &Commits,
) -> Flow<Checked> {
    ctx.once(async || {
        ctx.begin("checks").await?;
        let (base, settings) =
            (repo.files_at(&commits.base).await?.tracked_only(), &runner.settings);
        let checks = settings.verify.commands.clone().unwrap_or_else(|| detect_checks(&base));
        let set_up = settings.worktree.setup.clone().unwrap_or_else(|| detect_setup(&base));
        if checks.is_empty() {
            return Ok(Trial::default().into_event(CheckSubject::Change, None, Vec::new()));
        }
        // A filter would run outside the sandbox.
        let (inert, parent) = (repo.without_filters().await?, runner.project.worktrees_dir()?);
        let worktree =
            Worktree::create(&inert, &parent, ctx.run(), "checks", &commits.head).await?;
        let trial =
            Trial::of(runner, "command", &[set_up, checks].concat(), &worktree.root(repo)).await;
        worktree.remove(repo, &commits.head).await?;
        let tree = repo.tree_of(&commits.head).await?;
        Ok(trial?.into_event(CheckSubject::Change, Some(&tree), Vec::new()))
    })
    .await
}
