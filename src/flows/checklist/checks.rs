//! The built-in checks, and what they find.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// In the order in which their faults are told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    StoryFile,
    HasCriteria,
    HasTasks,
    Changed,
    TasksDone,
    Committable,
    NoConflicts,
    ChecksPass,
    TestsIntact,
    HasPrd,
    HasArchitecture,
    PlanValid,
    RequirementsCovered,
}

/// What a check looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Matter {
    Story,
    Change,
    Plan,
}

/// What each check found wrong, in words for whoever has to mend it. One that passed has an empty
/// list, and one that did not apply has none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Faults(pub BTreeMap<Check, Vec<String>>);

impl Check {
    pub(super) fn matter(self) -> Matter {
        match self {
            Self::StoryFile | Self::HasCriteria | Self::HasTasks | Self::TasksDone => Matter::Story,
            Self::Changed
            | Self::Committable
            | Self::NoConflicts
            | Self::ChecksPass
            | Self::TestsIntact => Matter::Change,
            Self::HasPrd | Self::HasArchitecture | Self::PlanValid | Self::RequirementsCovered => {
                Matter::Plan
            }
        }
    }

    /// Whether it holds for every commit, whatever a checklist says.
    pub(super) fn guards_commits(self) -> bool {
        matches!(self, Self::Committable | Self::NoConflicts | Self::ChecksPass)
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Faults {
    /// Notes that `check` was made, with what it found.
    pub fn add(&mut self, check: Check, found: impl IntoIterator<Item = String>) {
        self.0.entry(check).or_default().extend(found);
    }
}
