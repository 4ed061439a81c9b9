//! What is to be built. The pipeline reads this as `inputs.story`.

use serde::{Deserialize, Serialize};

use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{Excerpt, Story};

#[derive(Clone, Debug, Serialize)]
pub struct Task {
    pub key: String,
    /// Empty for a quick change.
    pub number: String,
    pub title: String,
    /// For sentences: `story 1-2 ("Login")`.
    pub label: String,
    pub file: RelPath,
    /// Where the plan has it enter the pipeline. The state of its worktree can move that.
    #[serde(skip)]
    pub planned: Stage,
    pub epic: Option<String>,
    pub plan: Vec<Excerpt>,
    pub previous: Option<Previous>,
    /// For the developer, from the plan or the leader.
    pub note: Option<String>,
    pub approve_plan: bool,
    pub testing: Option<Testing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Previous {
    pub title: String,
    pub file: RelPath,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Write,
    Develop,
    Verify,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Testing {
    Smoke,
    Full,
}

impl Task {
    /// Work that is no story. `file` is its spec, or the root if it has none.
    pub fn of_change(key: &str, title: &str, label: String, file: RelPath) -> Self {
        Self {
            key: key.to_owned(),
            number: String::new(),
            title: title.to_owned(),
            label,
            file,
            planned: Stage::Develop,
            epic: None,
            plan: Vec::new(),
            previous: None,
            note: None,
            approve_plan: false,
            testing: None,
        }
    }
}

impl Stage {
    pub fn of(story: &Story) -> Self {
        match (&story.file, story.status) {
            (None, _) => Self::Write,
            (Some(_), Status::Review) => Self::Verify,
            (Some(_), _) => Self::Develop,
        }
    }
}

impl Testing {
    /// A longer epic gets its full pass once, at its end.
    pub fn in_epic_of(stories: usize) -> Self {
        const MOST_FOR_FULL: usize = 3;
        if stories > MOST_FOR_FULL { Self::Smoke } else { Self::Full }
    }
}
