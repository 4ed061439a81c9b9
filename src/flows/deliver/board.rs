//! A story's standing on the board, wherever that is kept: in git, on disk or behind commands.

use serde::{Deserialize, Serialize};

use super::run::Delivery;

use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::flows::bugs::Milestone;
use crate::flows::build::Previous;
use crate::flows::work::has_committed;
use crate::formats::Status;
use crate::journal::ItemState;
use crate::tracker::{Brief, Story};
use crate::workspace::{Disk, Edit, TreeFiles};

/// What the plan says about a story at the moment that work on it begins.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assignment {
    pub story: Story,
    pub brief: Brief,
    pub epic_title: Option<String>,
    pub epic_size: usize,
    pub previous: Option<Previous>,
}

impl Delivery<'_> {
    pub async fn files(&self) -> Result<TreeFiles> {
        self.integration.repo.files_at(&self.integration.tip().await?).await
    }

    /// Whether someone else has finished or dropped the story since this run planned it.
    pub async fn is_settled_elsewhere(&self, ctx: &Ctx, story: &Story) -> Result<bool> {
        // A fork is there to do it again.
        if self.integration.is_fork() {
            return Ok(false);
        }
        let backlog = self.tracker.backlog_around(&self.files().await?, &story.key).await?;
        // A listing of what is still to do may lose a story as soon as this run starts it.
        let is_ours = self.tracker.is_external()
            && matches!(ctx.item_state(), ItemState::Running | ItemState::Waiting);
        if backlog.story(&story.key).map_or(is_ours, |now| !now.status.is_closed()) {
            return Ok(false);
        }
        Ok(!has_committed(ctx, &self.integration, &self.start).await?)
    }

    pub async fn assignment(&self, planned: &Story) -> Result<Assignment> {
        let files = self.files().await?;
        let backlog = self.tracker.backlog_around(&files, &planned.key).await?;
        // A board that git does not hold shows a fork what its original has done since.
        let now = backlog.story(&planned.key).filter(|_| !self.integration.is_fork());
        let story = now.unwrap_or(planned).clone();
        let is_built = |it: &&Story| matches!(it.status, Status::Review | Status::Done);
        let previous = backlog.previous(&story.key).filter(is_built).and_then(|previous| {
            Some(Previous { title: previous.title.clone(), file: previous.file.clone()? })
        });
        let in_epic = |other: &&Story| other.epic == story.epic && other.status != Status::Dropped;
        Ok(Assignment {
            brief: self.tracker.brief(&files, &story).await?,
            epic_title: story.epic.as_ref().and_then(|epic| backlog.epic(epic)?.title.clone()),
            epic_size: backlog.stories.iter().filter(in_epic).count(),
            previous,
            story,
        })
    }

    /// The edits that go in the story's commit.
    pub async fn done_in_git(&self, files: &TreeFiles, story: &Story) -> Result<Vec<Edit>> {
        let edits = match self.tracker.is_external() {
            true => self.tracker.mark_file(files, story, Status::Done).await?,
            false => self.tracker.mark(files, &story.key, Status::Done).await?,
        };
        self.for_git(edits).await
    }

    /// Those of `edits` that are to files that git does not ignore.
    pub async fn for_git(&self, edits: Vec<Edit>) -> Result<Vec<Edit>> {
        Ok(self.by_keeper(edits).await?.0)
    }

    /// Follows a commit with the part of `mark` that no commit can hold. It is safe to repeat.
    pub async fn edit_outside_git(
        &self,
        ctx: &Ctx,
        mark: impl AsyncFn(&TreeFiles) -> Result<Vec<Edit>>,
    ) -> Flow<()> {
        // The one board is not told of a second version.
        if self.integration.is_fork() {
            return Ok(());
        }
        ctx.step("mark-done", async |_| {
            let _one_writer = self.integration.lock_plans().await?;
            let edits = mark(&self.files().await?).await?;
            let checkout = Disk { root: self.integration.repo.project_root() };
            Ok(checkout.apply(&self.by_keeper(edits).await?.1)?)
        })
        .await
    }

    /// The edits to the bug files that go in the milestone's commit.
    pub async fn bugs_in_git(
        &self,
        ctx: &Ctx,
        files: &TreeFiles,
        milestone: Milestone<'_>,
    ) -> Result<Vec<Edit>> {
        let Some(bugs) = &self.job.bugs else { return Ok(Vec::new()) };
        bugs.mark_in_git(ctx, files, &*self.tracker, milestone).await
    }

    pub async fn bugs_outside_git(&self, ctx: &Ctx, milestone: Milestone<'_>) -> Flow<()> {
        let bugs = self.job.bugs.as_ref().filter(|_| !self.integration.is_fork());
        let Some(bugs) = bugs else { return Ok(()) };
        Box::pin(bugs.mark_outside_git(ctx, &self.integration, &*self.tracker, milestone)).await
    }

    /// A board in git changes only with a story's commit, but others can show work under way.
    pub async fn tell_external(&self, ctx: &Ctx, story: &Story, status: Status) -> Flow<()> {
        if !self.tracker.is_external() || self.integration.is_fork() {
            return Ok(());
        }
        ctx.step(format_args!("mark-{status}"), async |_| {
            self.tracker.report(&self.files().await?, &story.key, status).await?;
            Ok(())
        })
        .await
    }

    /// Those for git, and those for the user's disk.
    async fn by_keeper(&self, edits: Vec<Edit>) -> Result<(Vec<Edit>, Vec<Edit>)> {
        let paths: Vec<_> = edits.iter().map(|edit| edit.path.clone()).collect();
        let ignored = self.integration.repo.ignored(&paths).await?;
        Ok(edits.into_iter().partition(|edit| !ignored.contains(&edit.path)))
    }
}
