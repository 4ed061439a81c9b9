//! How a run stands, and why it or a step did not get to its end.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RunState {
    #[default]
    Running,
    Interrupted,
    Waiting,
    Paused,
    Done,
    Failed,
    Cancelled,
}

impl RunState {
    pub fn is_final(self) -> bool {
        matches!(self, Self::Done | Self::Cancelled)
    }
}

/// Why a leader stopped.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    pub state: RunState,
    pub reason: Option<String>,
    pub hint: Option<String>,
    /// When a pause ends by itself, where that is known.
    pub resume_at: Option<DateTime<Utc>>,
}

/// Work that was done and found wanting. A broken disk or provider is never one of these.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    pub reason: String,
    /// A person said no, so nobody need be asked what to do about it.
    pub is_decided: bool,
    /// A person asked for the whole run to stop on it.
    pub stops_run: bool,
}
