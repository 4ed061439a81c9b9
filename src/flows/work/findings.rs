//! What a change's reviews leave behind: lines in its story, and in the list of deferred work.

use serde::{Deserialize, Serialize};

use super::{Note, Work};
use crate::clock;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::findings::{is_line_of, with_deferred, with_findings};
use crate::formats::story::StoryFile;
use crate::journal::Review;
use crate::paths::RelPath;
use crate::tracker::DEFERRED_WORK;
use crate::workspace::{Disk, Edit, Files, Oid, TreeFiles};

const LAST_REVIEW: Note<LastReview> = Note::named("review");

#[derive(Serialize, Deserialize)]
pub struct LastReview {
    pub review: Review,
    /// The files as the reviewers saw them, with their findings written in.
    pub tree: Oid,
}

impl Work<'_> {
    pub fn last_review(&self) -> Option<LastReview> {
        LAST_REVIEW.read(self.worktree())
    }

    /// Writes the findings into the story, and keeps them for the next round and for the merge.
    pub async fn keep_review(&self, ctx: &Ctx, review: &Review) -> Flow<()> {
        let has_news = review.round > 1 || !review.is_clean() || !review.dismissed.is_empty();
        if let Some(duty) = self.story.as_ref().filter(|_| has_news) {
            let (file, entries) = (&duty.file, review.entries());
            let write = |old: &[u8]| with_findings(old, file, &entries, &review.verdict());
            self.edit_planning(ctx, file, write).await?;
        }
        self.step(ctx, "keep", async |_| {
            // A person may have edited the code while a gate was open, and nobody has read that.
            let tree = match self.last_review().filter(|last| last.review.round == review.round) {
                Some(last) => last.tree,
                None => self.snapshot().await?.tree,
            };
            Ok(LAST_REVIEW.write(self.worktree(), &LastReview { review: review.clone(), tree })?)
        })
        .await
    }

    /// The leader ticks its own findings when a reviewer has seen the fix, so they are not tasks.
    pub(super) fn without_findings(&self, mut story: StoryFile) -> StoryFile {
        if let Some(LastReview { review, .. }) = self.last_review() {
            let own = review.entries();
            story.tasks.retain(|task| !own.iter().any(|it| is_line_of(&task.text, it.finding)));
        }
        story
    }

    /// The edit to the list of deferred work that goes in the item's commit.
    pub async fn deferral_in_git(&self, ctx: &Ctx, files: &TreeFiles) -> Result<Option<Edit>> {
        let Some(edit) = self.deferral(ctx, files)? else { return Ok(None) };
        // Committing a file that the user has and does not track would make `land` overwrite it.
        let is_for_git = files.is_tracked(&edit.path)
            || edit.before.is_none()
                && self.repo().ignored(std::slice::from_ref(&edit.path)).await?.is_empty();
        Ok(is_for_git.then_some(edit))
    }

    /// Follows the commit, where that could not hold the list. It is safe to repeat.
    pub async fn defer_outside_git(&self, ctx: &Ctx) -> Flow<()> {
        ctx.step("defer", async |_| {
            let checkout = Disk { root: self.repo().project_root() };
            if self.open_findings().is_none() || self.is_sidelined() {
                return Ok(());
            }
            let _one_writer = self.integration.lock_plans().await?;
            if !self.site.worktree.is_checkout() {
                let merged = self.repo().files_at(&self.integration.tip().await?).await?;
                if self.deferred_work().is_some_and(|path| merged.is_tracked(path)) {
                    return Ok(());
                }
            }
            Ok(checkout.apply(self.deferral(ctx, &checkout)?.as_slice())?)
        })
        .await
    }

    fn open_findings(&self) -> Option<Review> {
        self.last_review().map(|last| last.review).filter(|review| !review.findings.is_empty())
    }

    fn deferred_work(&self) -> Option<&RelPath> {
        self.planning.shared_files.iter().find(|path| path.name() == DEFERRED_WORK)
    }

    /// Whatever is open when the work is merged is deferred, whichever route it had.
    fn deferral(&self, ctx: &Ctx, files: &dyn Files) -> Result<Option<Edit>> {
        let (Some(review), Some(path)) = (self.open_findings(), self.deferred_work()) else {
            return Ok(None);
        };
        let entries: Vec<_> = review.findings.iter().map(|remark| remark.entry()).collect();
        let (story, today) = (ctx.item().cloned().unwrap_or_default(), clock::local());
        let before = files.read(path)?;
        let old = before.as_deref().unwrap_or_default();
        let after = with_deferred(old, path, story.as_str(), today.date_naive(), &entries)?;
        Ok((after != old).then(|| Edit { path: path.clone(), before, after }))
    }
}
