//! The parts of the events about playbooks.

use serde::{Deserialize, Serialize};

use crate::formats::playbook::{Entry, Kind};

/// Names an entry of a playbook.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LessonRef {
    /// The playbook's name, a slash and a hash.
    pub id: String,
    pub kind: Kind,
    pub title: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LoadedLesson {
    #[serde(flatten)]
    pub entry: LessonRef,
    /// What it has in common with the story.
    pub why: String,
    pub score: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LearnedLesson {
    #[serde(flatten)]
    pub entry: LessonRef,
    /// The entry was there already, and now names this story too.
    pub strengthened: bool,
    /// A proven command, which runs once a person approves it.
    pub check: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RefusedLesson {
    pub title: String,
    pub reason: String,
    /// The lesson was kept, without its check.
    pub only_check: bool,
}

impl From<&Entry> for LessonRef {
    fn from(entry: &Entry) -> Self {
        Self { id: entry.id.clone(), kind: entry.kind, title: entry.title.clone() }
    }
}
