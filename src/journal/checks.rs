//! The parts of a [`Checked`] event.

use serde::{Deserialize, Serialize};

use super::Checked;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckSubject {
    /// An item's work, on top of the integration branch as it then was.
    Change,
    /// The integration branch, before any work.
    Base,
    /// The user's own files.
    Checkout,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CheckRun {
    pub command: String,
    pub passed: bool,
    pub millis: u64,
    /// The end of it, which is where test runners sum up.
    pub output: String,
}

impl Checked {
    pub fn passed(&self) -> bool {
        self.problems.is_empty()
    }
}
