//! The one trait behind which every backlog is read and marked.

use async_trait::async_trait;

use serde::{Deserialize, Serialize};

use super::backlog::epic_status;
use super::status_files::set_file_status;
use super::{Backlog, Draft, Epic, EpicKey, Selection, Story, StoryKey, Wanted};
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::paths::RelPath;

use crate::workspace::{Edit, Files};

/// What it takes to write a story's file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Brief {
    /// What the plan says about the story and its epic, verbatim. Empty if it says nothing.
    pub planning: Vec<Excerpt>,
    /// Where the story's file is, or else where it belongs.
    pub path: RelPath,
    /// What a new file must start with.
    pub initial: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Excerpt {
    /// Absent for text that a command printed.
    pub file: Option<RelPath>,
    pub text: String,
}

impl Excerpt {
    pub(super) fn new(file: &RelPath, text: &str) -> Self {
        Self { file: Some(file.clone()), text: text.trim_end().to_owned() }
    }
}

/// What has a status.
#[derive(Clone, Copy, Debug)]
pub enum Holder<'a> {
    Story(&'a Story),
    Epic(&'a Epic),
    Retrospective(&'a EpicKey),
}

/// Every change is idempotent: what already holds gives no edit.
#[async_trait]
pub trait Tracker: Send + Sync {
    /// Whether the statuses live outside the files, so that marking acts at once and for good.
    fn is_external(&self) -> bool {
        false
    }

    async fn backlog(&self, files: &dyn Files) -> Result<Backlog>;

    /// For work on one story: those of other epics may lack their titles, and warnings may be missing.
    async fn backlog_around(&self, files: &dyn Files, _story: &StoryKey) -> Result<Backlog> {
        self.backlog(files).await
    }

    /// The stories that can be delivered, with what is under way first.
    async fn pending(&self, _files: &dyn Files, backlog: &Backlog) -> Result<Vec<Story>> {
        Ok(backlog.pending())
    }

    /// The story to start with.
    async fn next(&self, _files: &dyn Files, backlog: &Backlog) -> Result<Option<Story>> {
        Ok(backlog.next())
    }

    /// What `deliver` takes. Unless the user names them, the stories are the tracker's choice.
    async fn select(
        &self,
        files: &dyn Files,
        backlog: &Backlog,
        wanted: Wanted<'_>,
    ) -> Result<Selection> {
        if let Wanted::Named(words @ [_, ..]) = wanted {
            return backlog.named(words);
        }
        let pending = self.pending(files, backlog).await?;
        let next = self.next(files, backlog).await?;
        Ok(backlog.offered(&pending, next.as_ref(), wanted))
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief>;

    /// Changes the one value that decides a status. No edit where the format keeps none for an epic
    /// or a retrospective.
    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>>;

    /// [`Tracker::set`] for many, which a tracker may be able to do at one go.
    async fn set_all(&self, files: &dyn Files, all: &[(Holder<'_>, Status)]) -> Result<Vec<Edit>> {
        let mut draft = Draft::new(files);
        for (holder, status) in all {
            draft.add(self.set(&draft, *holder, *status).await?);
        }
        Ok(draft.into_changes().edits)
    }

    /// All the edits that belong in one commit: the tracker's status, the story file's own, and
    /// the epic's, which starts with its first story and closes with its last.
    async fn mark(&self, files: &dyn Files, key: &StoryKey, status: Status) -> Result<Vec<Edit>> {
        let backlog = self.backlog_around(files, key).await?;
        let story = backlog.story(key).ok_or_else(|| {
            Error::input(format!("the story `{key}` is no longer in the backlog"))
                .hint("put it back under that key, or cancel this run and start another")
        })?;
        let mut draft = Draft::new(files);
        draft.add(self.set(&draft, Holder::Story(story), status).await?);
        if let Some(path) = &story.file {
            draft.add(set_file_status(&draft, path, status, None)?);
        }
        if let Some(epic) = story.epic.as_ref().and_then(|epic| backlog.epic(epic)) {
            let others =
                backlog.in_order().into_iter().filter(|s| s.epic == story.epic && s.key != *key);
            let statuses = others.map(|s| s.status).chain([status]);
            if let Some(deserved) = deserved_status(epic, statuses) {
                draft.add(self.set(&draft, Holder::Epic(epic), deserved).await?);
            }
        }
        Ok(draft.into_changes().edits)
    }

    /// Changes only the story's own file, to mirror a status that is kept outside the files.
    async fn mark_file(
        &self,
        files: &dyn Files,
        story: &Story,
        status: Status,
    ) -> Result<Vec<Edit>> {
        let Some(path) = &story.intended_file else { return Ok(Vec::new()) };
        set_file_status(files, path, status, None)
    }

    /// Tells an external tracker that work has begun or been given up. That overrules no person who
    /// has closed the story meanwhile.
    async fn report(&self, files: &dyn Files, key: &StoryKey, status: Status) -> Result<Vec<Edit>> {
        self.mark(files, key, status).await
    }
}

/// What an epic with these stories becomes. `None` leaves it as it is.
pub(super) fn deserved_status(
    epic: &Epic,
    stories: impl Iterator<Item = Status>,
) -> Option<Status> {
    match (epic_status(stories), epic.status) {
        (_, Status::Dropped | Status::Blocked | Status::Unknown) => None,
        (Status::Backlog, Status::Done) => Some(Status::InProgress),
        (Status::Backlog, _) => None,
        (deserved, _) => Some(deserved),
    }
}
