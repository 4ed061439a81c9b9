//! Where the backlog is kept.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{GitHubSettings, Span};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PlanningSettings {
    /// The backlog's file or folder, relative to the project's root. Absent means discovered.
    pub board: Option<String>,
    /// One of several BMAD projects in the repository. Absent means the active one.
    pub project: Option<String>,
    pub commands: TrackerCommands,
    /// A service that keeps the backlog. Absent means the files, or the commands.
    pub tracker: Option<Service>,
    /// A copy of `[github]`, which a tracker there needs.
    #[serde(skip)]
    pub github: GitHubSettings,
}

/// A service that keeps the backlog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    GitHub,
}

/// Shell commands that stand in for a board.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TrackerCommands {
    /// Lists every story, as JSON.
    pub all: Option<String>,
    /// Lists the stories to deliver, as JSON.
    pub pending: Option<String>,
    /// Lists the story to start with, as JSON.
    pub next: Option<String>,
    /// Runs when work on the story `$1` starts.
    pub progress: Option<String>,
    /// Runs once the story `$1` is on the integration branch.
    pub complete: Option<String>,
    /// Runs when the story `$1` fails.
    pub revert: Option<String>,
    /// The time limit of each of these commands.
    pub timeout: Span,
}

impl TrackerCommands {
    pub fn are_set(&self) -> bool {
        *self != Self { timeout: self.timeout, ..Self::default() }
    }
}
