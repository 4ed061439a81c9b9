//! The one trait behind which every backlog is read and marked.

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::backlog::epic_status;
use super::source::{Source, new_file};
use super::{Backlog, Draft, Epic, EpicKey, Selection, Story, StoryKey, Wanted};
use crate::error::{Error, Result};
use crate::formats::{Status, Vocabulary};
use crate::paths::RelPath;
use crate::text::Splice;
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

    /// Changes the one value that decides the story's status.
    async fn set_story(
        &self,
        files: &dyn Files,
        story: &Story,
        status: Status,
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>>;

    /// [`Tracker::set_story`] for many, which a tracker may be able to do at one go.
    async fn set_stories(
        &self,
        files: &dyn Files,
        changes: &[(&Story, Status)],
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        let mut draft = Draft::new(files);
        for (story, status) in changes {
            draft.add(self.set_story(&draft, story, *status, now).await?);
        }
        Ok(draft.into_changes().edits)
    }

    /// No edit where epics have no status of their own.
    async fn set_epic(
        &self,
        _files: &dyn Files,
        _epic: &Epic,
        _status: Status,
        _now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        Ok(Vec::new())
    }

    /// [`Tracker::set_epic`] for many, which a tracker may be able to do at one go.
    async fn set_epics(
        &self,
        files: &dyn Files,
        changes: &[(&Epic, Status)],
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        let mut draft = Draft::new(files);
        for (epic, status) in changes {
            draft.add(self.set_epic(&draft, epic, *status, now).await?);
        }
        Ok(draft.into_changes().edits)
    }

    /// No edit where the epic has no row for its retrospective.
    async fn set_retrospective(
        &self,
        _files: &dyn Files,
        _epic: &EpicKey,
        _status: Status,
        _now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        Ok(Vec::new())
    }

    /// All the edits that belong in one commit: the tracker's status, the story file's own, and
    /// the epic's, which starts with its first story and closes with its last.
    async fn mark(
        &self,
        files: &dyn Files,
        key: &StoryKey,
        status: Status,
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        let backlog = self.backlog_around(files, key).await?;
        let story = backlog.story(key).ok_or_else(|| {
            Error::input(format!("the story `{key}` is no longer in the backlog"))
                .hint("put it back under that key, or cancel this run and start another")
        })?;
        let mut draft = Draft::new(files);
        draft.add(self.set_story(&draft, story, status, now).await?);
        if let Some(path) = &story.file {
            draft.add(set_file_status(&draft, path, status, None)?);
        }
        if let Some(epic) = story.epic.as_ref().and_then(|epic| backlog.epic(epic)) {
            let others =
                backlog.in_order().into_iter().filter(|s| s.epic == story.epic && s.key != *key);
            let statuses = others.map(|s| s.status).chain([status]);
            if let Some(deserved) = deserved_status(epic, statuses) {
                draft.add(self.set_epic(&draft, epic, deserved, now).await?);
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

    async fn mark_in_progress(
        &self,
        files: &dyn Files,
        key: &StoryKey,
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        self.mark(files, key, Status::InProgress, now).await
    }

    async fn mark_done(
        &self,
        files: &dyn Files,
        key: &StoryKey,
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        self.mark(files, key, Status::Done, now).await
    }

    async fn revert_to_ready(
        &self,
        files: &dyn Files,
        key: &StoryKey,
        now: DateTime<Utc>,
    ) -> Result<Vec<Edit>> {
        self.mark(files, key, Status::ReadyForDev, now).await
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

/// Sets the status in a Markdown file, if that exists. Without a `vocabulary` the file only
/// mirrors a status that is kept elsewhere, and its own looks decide.
pub(super) fn set_file_status(
    files: &dyn Files,
    path: &RelPath,
    status: Status,
    vocabulary: Option<Vocabulary>,
) -> Result<Vec<Edit>> {
    let Some(source) = Source::read(files, path)? else { return Ok(Vec::new()) };
    let story = source.story()?;
    if vocabulary.is_none() && story.vocabulary().word(status).is_err() {
        return Ok(Vec::new());
    }
    let splices = story.set_status(status, vocabulary.unwrap_or(story.vocabulary()));
    Ok(source.edit(splices.map_err(|error| error.at(path, story.status_line))?))
}

/// Sets the status in a file that needs front matter. If the file or that is missing, it is made
/// of the `front_matter` for the status's word.
pub(super) fn set_or_create(
    files: &dyn Files,
    path: RelPath,
    status: Status,
    vocabulary: Vocabulary,
    front_matter: impl FnOnce(&str) -> String,
) -> Result<Vec<Edit>> {
    let word = || vocabulary.word(status).map_err(|error| error.at(&path, None));
    let Some(source) = Source::read(files, &path)? else {
        let created = new_file(path.clone(), front_matter(word()?));
        return Ok(Vec::from_iter((status != Status::Backlog).then_some(created)));
    };
    let mut draft = Draft::new(files);
    if source.story()?.front_matter.is_none() {
        draft.add(source.edit(vec![Splice::insert(0, front_matter(word()?) + "\n")]));
    }
    draft.add(set_file_status(&draft, &path, status, Some(vocabulary))?);
    Ok(draft.into_changes().edits)
}
