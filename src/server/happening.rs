//! What a tick did. This is public JSON: fields are only ever added.

use std::fmt;

use serde::Serialize;

use super::amounts::name_of;
use super::schedule::Firing;
use super::supervise::Cause;
use crate::error::Error;
use crate::journal::{RunId, RunState};
use crate::text::headline;

const REASON_CHARS: usize = 160;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Happening {
    Fired {
        schedule: String,
        #[serde(flatten)]
        firing: Firing,
        /// The firing before it ended in the same way, and not long ago.
        #[serde(skip)]
        is_repeat: bool,
    },
    Woke {
        run: RunId,
        cause: Cause,
    },
    NotWoken {
        run: RunId,
        cause: Cause,
        reason: String,
        hint: Option<String>,
    },
    GaveUp {
        run: RunId,
        cause: Cause,
        why: String,
    },
    /// A run that `serve` had set to work.
    Stopped {
        run: RunId,
        state: RunState,
        reason: Option<String>,
    },
    /// A schedule or a run cannot be read or written.
    Trouble {
        reason: String,
        hint: Option<String>,
    },
    /// A notification failed.
    Unsent {
        reason: String,
    },
}

impl Happening {
    /// The run that was set to work.
    pub fn run(&self) -> Option<&RunId> {
        match self {
            Self::Fired { firing, .. } => firing.outcome.run(),
            Self::Woke { run, .. } => Some(run),
            _ => None,
        }
    }

    pub fn hint(&self) -> Option<String> {
        match self {
            Self::Fired { schedule, firing, .. } => firing.outcome.hint(schedule),
            Self::Woke { .. } | Self::Unsent { .. } => None,
            Self::Stopped { run, .. } => Some(format!("`gangline report {run}` sums it up")),
            Self::GaveUp { run, .. } => Some(format!("`gangline resume {run}` tries again")),
            Self::NotWoken { hint, .. } | Self::Trouble { hint, .. } => hint.clone(),
        }
    }
}

impl From<Error> for Happening {
    fn from(error: Error) -> Self {
        Self::Trouble { reason: error.to_string(), hint: error.hint }
    }
}

impl fmt::Display for Happening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fired { schedule, firing, .. } => write!(f, "{schedule}: {}", firing.outcome),
            Self::Woke { run, cause } => {
                let why = match cause {
                    Cause::Crash => "after a crash",
                    Cause::Quota => "as its quota may have reset",
                    Cause::Answer => "after an answer",
                };
                write!(f, "resumed run {run} {why}")
            }
            Self::NotWoken { run, reason, .. } => write!(f, "cannot resume run {run}: {reason}"),
            Self::GaveUp { run, why, .. } => write!(f, "gave up on run {run}: {why}"),
            Self::Stopped { run, state, reason } => {
                write!(f, "run {run}: {}", name_of(state))?;
                reason.iter().try_for_each(|why| write!(f, ", as {}", headline(why, REASON_CHARS)))
            }
            Self::Trouble { reason, .. } | Self::Unsent { reason } => f.write_str(reason),
        }
    }
}
