//! Which stories to deliver, and in which order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Backlog, EpicKey, Story, StoryKey, Target};
use crate::error::Result;
use crate::formats::Status;

#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    /// Epics and stories. No words means the first epic with work left.
    Named(&'a [String]),
    All,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    /// Each comes after those that it depends on.
    pub stories: Vec<Story>,
    pub passed_over: Vec<PassedOver>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PassedOver {
    pub story: Story,
    pub reason: Reason,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Done,
    Dropped,
    Blocked,
    UnknownStatus,
    /// The tracker leaves it out of its pending stories.
    NotPending,
    /// Its epic is dropped or blocked.
    Epic(Status),
    /// A story or an epic that is neither done nor about to be delivered.
    WaitsFor(String),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Done => f.write_str("already done"),
            Self::Dropped => f.write_str("dropped"),
            Self::Blocked => f.write_str("blocked"),
            Self::UnknownStatus => f.write_str("its status is unknown; name it to deliver it"),
            Self::NotPending => f.write_str("it is not listed as pending; name it to deliver it"),
            Self::Epic(status) => write!(f, "its epic is {status}"),
            Self::WaitsFor(key) => write!(f, "waits for {key}"),
        }
    }
}

impl Selection {
    /// The selected stories that must be delivered before `story` starts.
    pub fn waits_for<'a>(&'a self, story: &'a Story) -> impl Iterator<Item = &'a StoryKey> {
        let is_needed = |other: &&Story| {
            story.depends_on.contains(&other.key)
                || other.epic.as_ref().is_some_and(|epic| story.after_epics.contains(epic))
        };
        self.stories
            .iter()
            .take_while(|other| other.key != story.key)
            .filter(is_needed)
            .map(|other| &other.key)
    }
}

impl Backlog {
    /// The pending stories, starting with `next`. Unless all are wanted, only those of its epic.
    pub fn offered(&self, pending: &[Story], next: Option<&Story>, wanted: Wanted) -> Selection {
        let is_wanted = |story: &Story| {
            matches!(wanted, Wanted::All) || next.is_none_or(|next| next.epic == story.epic)
        };
        let offered: HashSet<&StoryKey> = match (wanted, next) {
            (Wanted::Named(_), None) => HashSet::new(),
            _ => pending.iter().chain(next).map(|story| &story.key).collect(),
        };
        let mut withheld = self.all_work().stories;
        withheld.retain(|story| is_wanted(story) && !offered.contains(&story.key));
        let left_out: HashSet<&StoryKey> = withheld.iter().map(|story| &story.key).collect();
        let mut selection = self.schedule(next.map(|story| &story.key), |story| {
            (is_wanted(story) && !left_out.contains(&story.key)).then_some(false)
        });
        let pass_over = |story| PassedOver { story, reason: Reason::NotPending };
        selection.passed_over.extend(withheld.into_iter().map(pass_over));
        selection
    }

    /// The epics and stories that `words` name.
    pub(super) fn named(&self, words: &[String]) -> Result<Selection> {
        let (mut epics, mut stories) = (HashSet::new(), HashSet::new());
        for word in words {
            match self.find(word)? {
                Target::Epic(key) => epics.insert(key),
                Target::Story(story) => stories.insert(&story.key),
            };
        }
        Ok(self.schedule(None, |story| {
            let by_name = stories.contains(&story.key);
            (by_name || story.epic.as_ref().is_some_and(|key| epics.contains(key)))
                .then_some(by_name)
        }))
    }

    pub(super) fn all_work(&self) -> Selection {
        self.schedule(None, |_| Some(false))
    }

    pub(super) fn pending(&self) -> Vec<Story> {
        let mut stories = self.all_work().stories;
        stories.sort_by_key(|story| {
            (story.status != Status::InProgress, story.status != Status::Review)
        });
        stories
    }

    pub(super) fn next(&self) -> Option<Story> {
        self.all_work().stories.into_iter().next()
    }

    /// `chosen` says of each wanted story whether it was asked for by name.
    fn schedule(
        &self,
        first: Option<&StoryKey>,
        chosen: impl Fn(&Story) -> Option<bool>,
    ) -> Selection {
        let needs = Needs::of(self);
        let mut selection = Selection::default();
        let mut candidates = Vec::new();
        for story in self.in_order() {
            let Some(by_name) = chosen(story) else { continue };
            let epic =
                story.epic.as_ref().and_then(|key| needs.epics.get(key)).filter(|_| !by_name);
            let reason = match (story.status, epic) {
                (Status::Done, _) => Reason::Done,
                (Status::Dropped, _) => Reason::Dropped,
                (Status::Blocked, _) => Reason::Blocked,
                (Status::Unknown, _) if !by_name => Reason::UnknownStatus,
                (_, Some(status @ (Status::Dropped | Status::Blocked))) => Reason::Epic(*status),
                _ => {
                    candidates.push(story);
                    continue;
                }
            };
            selection.passed_over.push(PassedOver { story: story.clone(), reason });
        }
        candidates.sort_by_key(|story| Some(&story.key) != first);
        needs.order(&candidates, &mut selection);
        selection
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need<'a> {
    Story(&'a StoryKey),
    Epic(&'a EpicKey),
}

/// What stories still wait for.
struct Needs<'a> {
    stories: HashMap<&'a StoryKey, Status>,
    epics: HashMap<&'a EpicKey, Status>,
    /// How many stories of each epic are not closed.
    open: HashMap<&'a EpicKey, usize>,
    review_unblocks: bool,
}

impl<'a> Needs<'a> {
    fn of(backlog: &'a Backlog) -> Self {
        let stories = backlog.in_order();
        let mut open = HashMap::new();
        for story in stories.iter().filter(|story| !story.status.is_closed()) {
            story.epic.iter().for_each(|epic| *open.entry(epic).or_default() += 1);
        }
        Self {
            stories: stories.iter().map(|story| (&story.key, story.status)).collect(),
            epics: backlog.epics.iter().map(|epic| (&epic.key, epic.status)).collect(),
            open,
            review_unblocks: backlog.review_unblocks,
        }
    }

    fn unmet<'s>(&self, story: &'s Story) -> impl Iterator<Item = Need<'s>> {
        let stories = story.depends_on.iter().filter(|key| match self.stories.get(key) {
            Some(Status::Review) => !self.review_unblocks,
            status => status != Some(&Status::Done),
        });
        let epics = story.after_epics.iter().filter(|key| match self.epics.get(key) {
            Some(Status::Done) => false,
            Some(Status::InProgress) => self.open.contains_key(key),
            _ => true,
        });
        stories.map(Need::Story).chain(epics.map(Need::Epic))
    }

    /// Takes the first story whose needs are met, again and again, and passes over the rest.
    fn order(mut self, candidates: &[&'a Story], selection: &mut Selection) {
        let mut unmet: Vec<HashSet<Need>> =
            candidates.iter().map(|story| self.unmet(story).collect()).collect();
        let mut waiting: HashMap<Need, Vec<usize>> = HashMap::new();
        for (index, needs) in unmet.iter().enumerate() {
            needs.iter().for_each(|need| waiting.entry(*need).or_default().push(index));
        }
        let mut ready: BinaryHeap<_> =
            (0..unmet.len()).filter(|index| unmet[*index].is_empty()).map(Reverse).collect();
        while let Some(Reverse(index)) = ready.pop() {
            let story = candidates[index];
            selection.stories.push(story.clone());
            let closed_epic = story.epic.as_ref().filter(|epic| {
                self.open.get_mut(epic).is_some_and(|open| std::mem::replace(open, *open - 1) == 1)
            });
            for met in closed_epic.map(Need::Epic).into_iter().chain([Need::Story(&story.key)]) {
                for waiter in waiting.remove(&met).unwrap_or_default() {
                    unmet[waiter].remove(&met);
                    ready.extend(unmet[waiter].is_empty().then_some(Reverse(waiter)));
                }
            }
        }
        for (story, needs) in candidates.iter().zip(unmet) {
            let names = needs.into_iter().map(|need| match need {
                Need::Story(key) => key.to_string(),
                Need::Epic(key) => key.to_string(),
            });
            let reason = names.min().map(Reason::WaitsFor);
            selection
                .passed_over
                .extend(reason.map(|reason| PassedOver { story: (*story).clone(), reason }));
        }
    }
}
