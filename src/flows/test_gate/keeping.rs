//! Takes a gate's reports out of its worktree. They are a commit of their own, so that a story stays
//! one commit, and nothing else that the script has changed goes with them.

use super::reports;
use super::sitting::Outcome;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::work::{Cause, Commit, Subject, Work};
use crate::formats::test_gates::GateName;
use crate::journal::Question;
use crate::workspace::{Confined, Disk, Edit, Files, Integration, write_atomically};

/// Files that git ignores go to the user's checkout, a fork's under names that no report has.
pub(super) async fn keep_reports(
    ctx: &Ctx,
    name: &GateName,
    work: &Work<'_>,
    integration: &Integration,
    outcome: &Outcome,
) -> Flow<()> {
    let (repo, settings) = (work.repo(), &work.runner.settings);
    if settings.deliver.confirm_each {
        let question =
            Question::new(format!("Commit the report of {name}?"), &["commit", "reject"]);
        let question = question.with_detail(work.diff(ctx).await?);
        if !ctx.child("confirm").gate(question, None).await?.is("commit") {
            return Ok(());
        }
    }
    let title = &format!("Test gate {name}: {}", outcome.word());
    let subject = Subject { number: name.as_str(), ..Subject::titled(title) };
    let commit = Commit::new(work.runner, Cause::TestGate, name.as_str(), subject, "")?;
    let _first_in_line = ctx.idle(work.runner.merge_queue.lock()).await?;
    ctx.step("commit", async |here| {
        let (for_git, for_checkout) = new_files(work).await?;
        if integration.is_fork() {
            for edit in &for_checkout {
                let beside = format!("{}.gangline-{}", edit.path, ctx.run());
                write_atomically(&repo.project_root().join(beside), &edit.after)?;
            }
        } else {
            Disk { root: repo.project_root() }.apply(&for_checkout)?;
        }
        if for_git.is_empty() {
            return Ok(());
        }
        let message = work.approved_message(&commit).await?;
        let held = ctx.unless_stopping(integration.lock()).await??;
        if integration.find(&work.base(), &commit.trailers).await?.is_some() {
            return Ok(());
        }
        let tip = integration.tip().await?;
        let tree = repo.with_edits(&repo.tree_of(&tip).await?, &for_git).await?;
        let made = repo.commit(&tree, &[&tip], &message).await?;
        integration.advance(&held, &tip, &made).await?;
        work.note_delivery(here, &made, &tree).await
    })
    .await
}

/// What has changed in the reports' folder: for git, and for the checkout.
async fn new_files(work: &Work<'_>) -> Result<(Vec<Edit>, Vec<Edit>)> {
    let (repo, root) = (work.repo(), &work.place.root);
    // Confined, since the script may have left a link to a file that it cannot read.
    let made = Confined::open(root, &work.runner.project.runs_dir()?)?;
    let paths = reports::paths(&Disk { root: root.clone() })?;
    let (old, ignored) = (repo.files_at(&work.base()).await?, repo.ignored(&paths).await?);
    let edits = paths.into_iter().filter_map(|path| {
        let after = made.read(&made.resolve(path.as_str()).ok()?).ok()??;
        let before = old.read(&path).ok().filter(|before| before.as_ref() != Some(&after))?;
        // Committing a file that the user has and does not track would be in `land`'s way.
        let is_users = before.is_some() && !old.is_tracked(&path) && !ignored.contains(&path);
        (!is_users).then_some(Edit { path, before, after })
    });
    Ok(edits.partition(|edit| !ignored.contains(&edit.path)))
}
