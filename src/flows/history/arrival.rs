//! Before the first leader of a run that was forked or imported, and so has no worktrees here.

use super::pins::fetch_command;
use crate::engine::OpenRun;
use crate::error::{Error, IoContext, Result};
use crate::flows::work::Site;
use crate::flows::{Job, Runner};
use crate::workspace::{Integration, Logs, Oid, Worktree};

/// Makes the worktrees again. It fails, and can be repeated, while git lacks the run's work.
pub async fn settle_in(run: &OpenRun, runner: &Runner) -> Result<()> {
    let Some(base) = Job::base_in(&run.started.job) else { return run.dir.naturalise() };
    let integration = runner.integration(&base)?;
    let (repo, parent) = (&integration.repo, runner.project.worktrees_dir()?);
    let (mut live, delivered) = run.log.journal.view(|view| {
        let checkpoints = view.checkpoints();
        (checkpoints.live().clone(), checkpoints.last_delivered().map(str::to_owned))
    });
    // Its item starts again, as when a worktree has been deleted.
    live.retain(|_, checkpoint| checkpoint.tree.is_some());

    let needed = live.values().flat_map(|it| it.tree.iter().chain([&it.base])).chain(&delivered);
    let needed: Vec<_> = needed.map(String::as_str).collect();
    let found = repo.types_of(&needed).await?;
    if needed.iter().any(|id| !found.contains_key(*id))
        || !holds(&integration, delivered.as_deref()).await?
    {
        let fetch = fetch_command(&run.dir.id, Some(&integration.branch));
        return Err(Error::input(format!("this repository lacks the work of run {}", run.dir.id))
            .hint(format!("get it from the clone that ran it: {fetch}")));
    }

    Logs::announce(&runner.project);
    for (key, checkpoint) in &live {
        let worktree = Worktree::at(repo, &parent, &run.dir.id, key)?;
        // Tells what an interrupted call left from a worktree that was here all along.
        let unfinished = worktree.path.with_added_extension("unfinished");
        if !worktree.exists() || unfinished.exists() {
            std::fs::File::create(&unfinished).cannot("create", &unfinished)?;
            Site::rebuild(runner, &integration, worktree, checkpoint).await?;
            std::fs::remove_file(&unfinished).cannot("remove", &unfinished)?;
        }
    }
    run.dir.naturalise()
}

async fn holds(integration: &Integration, commit: Option<&str>) -> Result<bool> {
    let Some(commit) = commit else { return Ok(true) };
    integration.repo.contains(&integration.tip().await?, &Oid::recorded(commit)).await
}
