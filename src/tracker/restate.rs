//! Sets many statuses at once, and finds the stories that a board has no row for.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::append::{NewRow, add_rows};
use super::epics_files::EpicsFiles;
use super::interface::deserved_status;
use super::kinds::StoriesTracker;
use super::pairing::pair;
use super::source::Source;
use super::status_files::set_file_status;
use super::story_files::is_companion;
use super::{Backlog, Draft, Holder, Kind, Layout, Story, StoryKey, Tracker};
use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::{Status, names};
use crate::workspace::{Edit, Files};

#[derive(Default)]
pub struct Unlisted {
    /// Those of the epics file and those that have a file. An archived epic's are left out.
    pub stories: Vec<Story>,
    /// Only a flat board takes new rows.
    pub can_be_added: bool,
}

impl Unlisted {
    pub async fn find(files: &dyn Files, layout: &Layout, listed: &Backlog) -> Result<Self> {
        if layout.kind != Kind::Board {
            return Ok(Self::default());
        }
        let planned = StoriesTracker(layout.clone()).backlog(files).await?;
        let planned = planned.in_order();
        let partners = pair(
            &planned.iter().map(|story| story.name()).collect::<Vec<_>>(),
            &listed.stories.iter().map(Story::name).collect::<Vec<_>>(),
        );
        let taken: HashSet<_> = listed.stories.iter().filter_map(|it| it.file.as_ref()).collect();
        let numbers: HashSet<_> = listed.stories.iter().map(|it| it.number.as_str()).collect();
        let with_rows: HashSet<_> =
            listed.stories.iter().filter_map(|it| it.epic.as_ref()).collect();
        let archived = listed
            .epics
            .iter()
            .filter(|it| !it.status.is_pending() && !with_rows.contains(&it.key));
        let archived: HashSet<_> = archived.map(|epic| epic.number.as_str()).collect();
        // A row may be paired with its file above, and have its section under another number.
        let epics = EpicsFiles::read(files, &layout.epics_files)?;
        let described: BTreeSet<_> =
            epics.sections_of(&listed.stories).values().map(|found| found.place()).collect();
        let is_missing = |story: &&Story| {
            let is_own_origin = story.file.as_ref() == Some(&story.origin.file);
            !(numbers.contains(story.number.as_str())
                || described.contains(&story.origin)
                || archived.contains(story.name().epic())
                || story.file.as_ref().is_some_and(|file| taken.contains(file))
                || (is_own_origin && is_companion(&names::words(story.key.as_str()))))
        };
        let as_row = |story: &Story| {
            let key = match story.key.as_str().starts_with(&format!("{}-", story.number)) {
                true => story.key.clone(),
                false => StoryKey::new(format!("{}-{}", story.number, names::slug(&story.title))),
            };
            Story { key, status: Status::Backlog, raw_status: None, ..story.clone() }
        };
        let unpaired = planned.into_iter().zip(partners).filter(|(_, partner)| partner.is_none());
        let source = Source::require(files, &layout.board)?;
        Ok(Self {
            stories: unpaired.map(|(story, _)| story).filter(is_missing).map(as_row).collect(),
            can_be_added: Board::parse(source.text(), &source.path)?.is_flat,
        })
    }
}

/// Gives each story its status, on a new row if it is one of the [`Unlisted`]. A status line in
/// its file is kept in step, none is added, and its epic follows.
pub async fn restate(
    files: &dyn Files,
    layout: &Layout,
    tracker: &dyn Tracker,
    changes: &[(&Story, Status)],
) -> Result<Vec<Edit>> {
    let before = tracker.backlog(files).await?;
    let keys: HashSet<&StoryKey> = before.stories.iter().map(|story| &story.key).collect();
    let (listed, unlisted): (Vec<_>, Vec<_>) =
        changes.iter().copied().partition(|(story, _)| keys.contains(&story.key));
    let mut draft = Draft::new(files);
    let listed: Vec<_> = listed.into_iter().map(|(story, to)| (Holder::Story(story), to)).collect();
    draft.add(tracker.set_all(files, &listed).await?);
    let mut rows = Vec::new();
    for (story, status) in unlisted {
        let (key, number, epic) = (&story.key, story.number.as_str(), story.name().epic());
        rows.push(NewRow { key, number, epic, status, source: None });
    }
    if !rows.is_empty() {
        draft.add(add_rows(&draft, layout, &before.stories, &rows)?);
    }
    for (story, status) in changes {
        let Some(path) = &story.file else { continue };
        let file = Source::require(&draft, path).and_then(|source| source.story());
        if file.is_ok_and(|file| file.status != Status::Unknown && file.status != *status) {
            draft.add(set_file_status(&draft, path, *status, None)?);
        }
    }

    let after = tracker.backlog(&draft).await?;
    let changed: HashSet<&StoryKey> = changes.iter().map(|(story, _)| &story.key).collect();
    let epics: HashMap<_, _> = after.epics.iter().map(|epic| (&epic.key, epic)).collect();
    let mut following = Vec::new();
    for (key, stories) in after.by_epic() {
        if let Some(epic) = key.and_then(|key| epics.get(key))
            && stories.iter().any(|story| changed.contains(&story.key))
            && let Some(status) = deserved_status(epic, stories.iter().map(|story| story.status))
            && status != epic.status
        {
            following.push((Holder::Epic(epic), status));
        }
    }
    draft.add(tracker.set_all(&draft, &following).await?);
    Ok(draft.into_changes().edits)
}
