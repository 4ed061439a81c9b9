//! The backlog as every tracker presents it.

use std::collections::{HashMap, HashSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::pairing::Name;
use super::{Code, Place, Problem};
use crate::error::{Error, Result};
use crate::formats::{Status, names};
use crate::limits::STORIES;
use crate::paths::RelPath;

macro_rules! key {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(String);

        impl $name {
            pub fn new(key: impl Into<String>) -> Self {
                Self(key.into())
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

key! {
    /// As the tracker writes it. It may hold any character, slashes and spaces included.
    StoryKey
}
key!(EpicKey);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Story {
    pub key: StoryKey,
    /// The short name that people use, such as `1-2`.
    pub number: String,
    /// This may name an epic that has no entry of its own.
    pub epic: Option<EpicKey>,
    pub title: String,
    pub status: Status,
    pub raw_status: Option<String>,
    /// Absent until the story has been written.
    pub file: Option<RelPath>,
    /// Where an external tracker keeps the story's file, written or not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intended_file: Option<RelPath>,
    pub depends_on: Vec<StoryKey>,
    /// Whole epics that must be done first.
    pub after_epics: Vec<EpicKey>,
    pub tags: Vec<String>,
    pub checkpoints: Checkpoints,
    /// Where the tracker lists the story.
    pub origin: Place,
}

impl Story {
    pub(super) fn name(&self) -> Name<'_> {
        Name { key: self.key.as_str(), number: &self.number }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checkpoints {
    /// A person approves the story's file before development starts.
    pub after_planning: bool,
    /// A person approves the result before the story counts as done.
    pub before_done: bool,
    /// The work needs a person.
    pub human_only: bool,
    /// Goes to the developer verbatim.
    pub developer_note: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Epic {
    pub key: EpicKey,
    /// The short name that people use, such as `1`.
    pub number: String,
    pub title: Option<String>,
    /// Worked out from the stories when the tracker keeps none.
    pub status: Status,
    pub raw_status: Option<String>,
    /// Its stories repeat these.
    pub after_epics: Vec<EpicKey>,
    pub origin: Place,
}

impl Epic {
    pub(super) fn new(key: &str, origin: Place) -> Self {
        Self { key: EpicKey::new(key), number: names::normal(key), origin, ..Self::default() }
    }

    pub(super) fn with_status(self, written: Option<&str>) -> Self {
        let status = written.map(Status::read).unwrap_or_default();
        Self { status, raw_status: written.map(str::to_owned), ..self }
    }
}

/// Everything is in file order, and a key that is written twice comes twice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Backlog {
    /// The file or folder that lists the stories. Commands have none.
    pub board: Option<RelPath>,
    pub epics: Vec<Epic>,
    pub stories: Vec<Story>,
    pub warnings: Vec<Problem>,
    /// Whether a story without dependencies is known to need no other.
    pub declares_dependencies: bool,
    /// Whether a story may start once what it depends on is in review.
    pub review_unblocks: bool,
    /// Whether an epic's stories go by their numbers, rather than as listed.
    pub ordered_by_number: bool,
}

pub(super) fn check_count(count: usize, file: impl fmt::Display) -> Result<()> {
    if count <= STORIES {
        return Ok(());
    }
    Err(Error::input(format!("there are more stories or epics than the limit of {STORIES}"))
        .at(file, None)
        .hint("move finished epics to an archive"))
}

/// The status that an epic with these stories deserves.
pub(super) fn epic_status(stories: impl IntoIterator<Item = Status>) -> Status {
    let statuses: HashSet<Status> = stories.into_iter().collect();
    if statuses.contains(&Status::Done) && statuses.iter().all(|status| status.is_closed()) {
        Status::Done
    } else if [Status::InProgress, Status::Review, Status::Done]
        .iter()
        .any(|s| statuses.contains(s))
    {
        Status::InProgress
    } else {
        Status::Backlog
    }
}

impl Backlog {
    /// Applies the limits, and adds the warnings that every tracker has in common.
    pub(super) fn checked(mut self) -> Result<Self> {
        check_count(
            self.stories.len().max(self.epics.len()),
            self.board.clone().unwrap_or_default(),
        )?;
        let derived: HashMap<EpicKey, Status> = self
            .by_epic()
            .into_iter()
            .filter_map(|(key, stories)| {
                Some((key?.clone(), epic_status(stories.iter().map(|s| s.status))))
            })
            .collect();
        for epic in self.epics.iter_mut().filter(|epic| epic.raw_status.is_none()) {
            epic.status = derived.get(&epic.key).copied().unwrap_or_default();
        }

        let mut seen = HashSet::new();
        let epics =
            self.epics.iter().map(|e| ("epic", e.key.as_str(), e.status, &e.raw_status, &e.origin));
        let stories = self
            .stories
            .iter()
            .map(|s| ("story", s.key.as_str(), s.status, &s.raw_status, &s.origin));
        for (noun, key, status, written, origin) in epics.chain(stories) {
            if !seen.insert((noun, key.to_lowercase())) {
                self.warnings
                    .push(origin.problem(Code::DuplicateKey, format!("`{key}` is listed twice")));
            }
            if status == Status::Unknown {
                let what = written
                    .as_ref()
                    .map_or("no status".into(), |w| format!("the unknown status `{w}`"));
                let effect =
                    if noun == "story" { ", so it is delivered only when named" } else { "" };
                self.warnings.push(
                    origin.problem(Code::UnknownStatus, format!("`{key}` has {what}{effect}")),
                );
            }
        }
        let known: HashSet<&StoryKey> = self.stories.iter().map(|story| &story.key).collect();
        for story in &self.stories {
            for missing in story.depends_on.iter().filter(|key| !known.contains(key)) {
                let message =
                    format!("`{}` depends on `{missing}`, which does not exist", story.key);
                self.warnings.push(story.origin.problem(Code::UnresolvedDependency, message));
            }
        }
        self.warnings.sort();
        Ok(self)
    }

    /// Of two rows with one key the further counts, so that finished work is not done again.
    pub fn story(&self, key: &StoryKey) -> Option<&Story> {
        self.stories
            .iter()
            .rev()
            .filter(|story| story.key == *key)
            .max_by_key(|story| story.status.rank())
    }

    /// The backlog as it will be once these stories are marked done.
    pub fn with_done(&self, keys: &HashSet<&StoryKey>) -> Self {
        let mut after = self.clone();
        let mut touched = HashMap::new();
        for story in after.stories.iter_mut().filter(|story| keys.contains(&story.key)) {
            story.status = Status::Done;
            touched.extend(story.epic.clone().map(|epic| (epic, Status::InProgress)));
        }
        for (epic, stories) in after.by_epic() {
            if let Some(status) = epic.and_then(|epic| touched.get_mut(epic)) {
                *status = epic_status(stories.iter().map(|story| story.status));
            }
        }
        let follows_stories = |epic: &&mut Epic| {
            !matches!(epic.status, Status::Dropped | Status::Blocked | Status::Unknown)
        };
        for epic in after.epics.iter_mut().filter(follows_stories) {
            epic.status = touched.get(&epic.key).copied().unwrap_or(epic.status);
        }
        after
    }

    pub fn epic(&self, key: &EpicKey) -> Option<&Epic> {
        self.epics.iter().find(|epic| epic.key == *key)
    }

    /// Each epic that has stories, with those in delivery order and each key once.
    pub fn by_epic(&self) -> Vec<(Option<&EpicKey>, Vec<&Story>)> {
        let mut furthest: HashMap<&StoryKey, &Story> = HashMap::new();
        for story in &self.stories {
            let kept = furthest.entry(&story.key).or_insert(story);
            if story.status.rank() > kept.status.rank() {
                *kept = story;
            }
        }
        let mut groups: Vec<(Option<&EpicKey>, Vec<&Story>)> = Vec::new();
        let mut positions = HashMap::new();
        for story in self.stories.iter().filter_map(|story| furthest.remove(&story.key)) {
            let position = *positions.entry(story.epic.as_ref()).or_insert(groups.len());
            if position == groups.len() {
                groups.push((story.epic.as_ref(), Vec::new()));
            }
            groups[position].1.push(story);
        }
        if self.ordered_by_number {
            groups.iter_mut().for_each(|(_, stories)| sort_by_number(stories));
        }
        groups
    }

    pub fn in_order(&self) -> Vec<&Story> {
        self.by_epic().into_iter().flat_map(|(_, stories)| stories).collect()
    }

    /// The story that is delivered before this one in its epic, dropped ones aside.
    pub fn previous(&self, key: &StoryKey) -> Option<&Story> {
        let epic = self.story(key)?.epic.as_ref();
        let (_, stories) = self.by_epic().into_iter().find(|(key, _)| *key == epic)?;
        let before = stories.into_iter().take_while(|story| story.key != *key);
        before.filter(|story| story.status != Status::Dropped).last()
    }
}

/// Sorts the stories numbered like `1-2`. Others, such as tickets, keep the places they were given.
fn sort_by_number(stories: &mut [&Story]) {
    let is_numbered = |story: &Story| {
        let mut words = story.number.split('-');
        words.next().is_some_and(names::is_number) && words.next().is_some_and(names::is_numbered)
    };
    let mut numbered: Vec<&Story> =
        stories.iter().copied().filter(|story| is_numbered(story)).collect();
    numbered.sort_by_cached_key(|story| names::natural_order(&story.number));
    for (slot, story) in stories.iter_mut().filter(|story| is_numbered(story)).zip(numbered) {
        *slot = story;
    }
}
