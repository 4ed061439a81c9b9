//! Where the backlog is kept.

use serde::{Deserialize, Serialize};

use super::{GitHubSettings, Span};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PlanningSettings {
    /// A file or folder, relative to the project's root. Absent means discovered.
    pub board: Option<String>,
    /// One of several BMAD projects in the repository.
    pub project: Option<String>,
    pub commands: TrackerCommands,
    /// Absent means the files, or the commands.
    pub tracker: Option<Service>,
    /// A copy of `[github]`, which a tracker there needs.
    #[serde(skip)]
    pub github: GitHubSettings,
}

/// A service that keeps the backlog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    GitHub,
}

/// Shell commands that stand in for a board.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TrackerCommands {
    pub all: Option<String>,
    pub pending: Option<String>,
    pub next: Option<String>,
    pub progress: Option<String>,
    pub complete: Option<String>,
    pub revert: Option<String>,
    pub timeout: Span,
}

impl TrackerCommands {
    pub fn are_set(&self) -> bool {
        *self != Self { timeout: self.timeout, ..Self::default() }
    }
}
