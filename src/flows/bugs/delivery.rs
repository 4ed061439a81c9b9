//! What a delivery does to the bugs: a story fixes its own, and a retrospective closes them.

use super::BugFiles;
use super::files::stamp;
use super::links::Links;
use super::unlanded::Unlanded;
use crate::engine::{Ctx, Flow};
use crate::error::Result;
use crate::formats::bugs::{Kind, Register, Stamp, Status};
use crate::tracker::{Epic, Story, Tracker};
use crate::workspace::{Disk, Edit, Integration, TreeFiles};

#[derive(Clone, Copy)]
pub enum Milestone<'a> {
    Delivered(&'a Story),
    Retrospective(&'a Epic),
}

impl Milestone<'_> {
    fn mark(self, register: &mut Register, links: &Links, stamp: &Stamp) -> Result<()> {
        let why = match self {
            Self::Delivered(story) => format!("Delivered with story {}.", story.key),
            Self::Retrospective(epic) => format!("Closed by the retrospective of {}.", epic.key),
        };
        for mut record in register.records().to_vec() {
            let due = match self {
                Self::Delivered(story) if record.is_open() => {
                    let stories = links.stories_of(&record);
                    let is_this = |it: &Option<&Story>| it.is_some_and(|it| it.key == story.key);
                    let is_done = |it: &Option<&Story>| {
                        is_this(it) || it.is_some_and(|it| it.status.is_closed())
                    };
                    let is_whole = record.id.kind == Kind::Bug || stories.iter().all(is_done);
                    (stories.iter().any(is_this) && is_whole).then(|| record.id.kind.built())
                }
                Self::Retrospective(epic) if record.awaits_verification() => {
                    let mut stories = links.stories_of(&record).into_iter().flatten();
                    stories.any(|it| it.epic.as_ref() == Some(&epic.key)).then_some(Status::Closed)
                }
                _ => None,
            };
            due.iter().for_each(|status| record.move_to(*status, stamp, &why));
            // Also for one that was marked before a crash, when the page may not have been saved.
            if record.has_note(stamp, &why) {
                register.update(&record, stamp.date)?;
            }
        }
        Ok(())
    }
}

impl BugFiles {
    /// What `change` does to the files, for a commit. Nothing unless git tracks both, since `land`
    /// would overwrite the user's own. Any trouble shows when the checkout's files are changed.
    pub(super) fn in_git(
        &self,
        files: &TreeFiles,
        change: impl FnOnce(&mut Register) -> Result<()>,
    ) -> Vec<Edit> {
        if !self.paths().iter().all(|path| files.is_tracked(path)) {
            return Vec::new();
        }
        self.edits(files, change).map(|((), edits)| edits).unwrap_or_default()
    }

    /// The edits that go in the milestone's own commit.
    pub async fn mark_in_git(
        &self,
        ctx: &Ctx,
        files: &TreeFiles,
        tracker: &dyn Tracker,
        milestone: Milestone<'_>,
    ) -> Result<Vec<Edit>> {
        let backlog = tracker.backlog(files).await?;
        let links = Links::read(files, &backlog)?;
        Ok(self.in_git(files, |register| milestone.mark(register, &links, &stamp(ctx))))
    }

    /// Follows the commit, for the records that it could not hold. Broken bug files stop no delivery.
    pub async fn mark_outside_git(
        &self,
        ctx: &Ctx,
        integration: &Integration,
        tracker: &dyn Tracker,
        milestone: Milestone<'_>,
    ) -> Flow<()> {
        ctx.step("bugs", async |here| {
            let files = integration.repo.files_at(&integration.tip().await?).await?;
            let backlog = tracker.backlog(&files).await?;
            let (links, stamp) = (Links::read(&files, &backlog)?, stamp(ctx));
            let delivered = Unlanded::on(integration, self).await?;
            let saved = self.save(&Disk { root: integration.repo.project_root() }, |register| {
                let mut landed = register.clone();
                delivered.replay(&mut landed)?;
                let mut marked = landed.clone();
                milestone.mark(&mut marked, &links, &stamp)?;
                if marked != landed {
                    *register = marked;
                }
                Ok(())
            });
            match saved {
                Ok(()) => Ok(()),
                Err(error) => here.notice("unmarked", format!("No bug was marked: {error}")).await,
            }
        })
        .await
    }
}
