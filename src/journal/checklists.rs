//! The parts of a [`ChecklistFinished`](super::ChecklistFinished) event.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ChecklistResult {
    pub id: String,
    pub description: String,
    pub priority: Priority,
    pub required: bool,
    pub outcome: CheckOutcome,
    /// Who had the last word. Absent for an item that was skipped.
    pub by: Option<Judge>,
    /// What is wrong, or for a pass any evidence or note.
    pub details: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    Critical,
    High,
    #[default]
    Medium,
    Low,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckOutcome {
    Passed,
    Failed,
    NotApplicable,
    /// The checklist had failed already, so nobody was asked.
    Skipped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Judge {
    Check,
    Command,
    Agent,
    Person,
}

impl ChecklistResult {
    pub fn has_failed(&self) -> bool {
        self.outcome == CheckOutcome::Failed
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
