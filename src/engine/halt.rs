//! The two ways in which a flow ends early, sorted by who must act.

use serde::{Deserialize, Serialize};

use crate::error::{DISK_FULL_HINT, Error};
use crate::journal::{Failure, RunId, RunState, Stop};

pub type Flow<T> = Result<T, Halt>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Halt {
    /// The work is at fault. This fails its item, and other items go on.
    Failed(Failure),
    /// The work is not at fault. The whole run stops, and `resume` goes on from the same step.
    Stopped(Box<Stop>),
}

impl Halt {
    pub fn failed(reason: impl Into<String>) -> Self {
        Self::Failed(Failure { reason: reason.into(), is_decided: false, stops_run: false })
    }

    pub fn paused(reason: impl Into<String>, hint: impl Into<String>) -> Self {
        let (reason, hint) = (Some(reason.into()), Some(hint.into()));
        Stop { state: RunState::Paused, reason, hint, resume_at: None }.into()
    }

    pub fn is_disk_full(&self) -> bool {
        matches!(self, Self::Stopped(stop) if stop.hint.as_deref() == Some(DISK_FULL_HINT))
    }

    /// The stop as people are told of it.
    pub fn stop_of(self, run: &RunId) -> Stop {
        let (is_disk_full, mut stop) = (self.is_disk_full(), self.into_stop());
        if is_disk_full {
            stop.hint = Some(format!("free some disk space, then `gangline resume {run}` goes on"));
        }
        stop
    }

    pub fn into_stop(self) -> Stop {
        match self {
            Self::Failed(Failure { reason, .. }) => {
                Stop { state: RunState::Failed, reason: Some(reason), ..Stop::default() }
            }
            Self::Stopped(stop) => *stop,
        }
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(Box::new(stop))
    }
}

/// Trouble with the disk, git or a provider is never recorded as a step's result.
impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        let reason = Some(error.to_string());
        let resume_at = error.passes_at.map(Into::into);
        let will_pass = error.is_disk_full() || resume_at.is_some();
        let state = if will_pass { RunState::Paused } else { RunState::Failed };
        Stop { state, reason, hint: error.hint, resume_at }.into()
    }
}
