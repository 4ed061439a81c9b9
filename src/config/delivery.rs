//! Settings for how stories and quick changes are made.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DeliverSettings {
    /// Which stories wait for which. Absent means the tracker's dependencies, else `listed` for one
    /// job and `planned` for more.
    pub order: Option<Order>,
    /// Which agents keep their conversation from story to story.
    pub mode: Mode,
    /// The workflow that builds each story and quick change.
    pub pipeline: String,
    /// Whether the run stops at the first story that fails.
    pub fail_fast: bool,
    /// Whether a person is shown the diff and asked before every commit.
    pub confirm_each: bool,
    /// Whether a tester tries each story.
    pub tester: bool,
    /// Whether an epic ends with a retrospective.
    pub retrospective: bool,
    /// Folders of your own notes, for the planner and the researcher.
    pub memory: Vec<String>,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    /// Each story needs the one before it
    Listed,
    /// A planner agent works out which stories need which
    Planned,
    /// No story needs another
    Independent,
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// A fresh agent for each step
    #[default]
    Respawn,
    /// One conversation for each role but the reviewers, for the whole epic
    Persistent,
    /// One lasting conversation writes the stories, and fresh agents do the rest
    Hybrid,
    /// One conversation writes, builds and tests
    Main,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WorktreeSettings {
    /// Commands that make a fresh worktree usable. Absent means detected.
    pub setup: Option<Vec<String>>,
    /// Untracked files and folders that each worktree gets a copy of. Absent means the `.env` files.
    pub copy: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CommitSettings {
    /// Each commit's first line: a template that can read `subject`, `title` and `number`.
    pub subject: String,
    /// Whether the repository's pre-commit and commit-msg hooks must pass.
    pub hooks: bool,
}
