//! What became of one time that a schedule came due. This is stored, and is public JSON.

use std::fmt;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::journal::RunId;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Firing {
    /// Chosen before anything starts. A new run takes it as its own id.
    pub id: RunId,
    pub due: DateTime<Utc>,
    pub recorded_at: DateTime<Utc>,
    /// Asked for with `schedule run NAME`.
    pub by_hand: bool,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "outcome", rename_all = "snake_case")]
pub enum Outcome {
    /// Recorded, and not yet known to have begun.
    Starting,
    Started {
        run: RunId,
    },
    /// The predecessor went on, with a fresh allowance.
    Resumed {
        run: RunId,
    },
    NothingToDo,
    /// The predecessor was still at work.
    StillRunning {
        run: RunId,
    },
    /// The predecessor was waiting for a person.
    StillWaiting {
        run: RunId,
    },
    /// `times` counts this firing and those missed straight after it.
    Missed {
        times: usize,
    },
    /// The command did not start.
    Failed {
        reason: String,
        hint: Option<String>,
    },
}

impl Outcome {
    /// The run that the firing set to work.
    pub fn run(&self) -> Option<&RunId> {
        match self {
            Self::Started { run } | Self::Resumed { run } => Some(run),
            _ => None,
        }
    }

    /// Work was expected and none was done, for a reason that a person can remove.
    pub fn needs_attention(&self) -> bool {
        matches!(self, Self::StillWaiting { .. } | Self::Missed { .. } | Self::Failed { .. })
    }

    /// What a person can do about it.
    pub fn hint(&self, schedule: &str) -> Option<String> {
        match self {
            Self::StillWaiting { run } => Some(format!(
                "`gangline gates {run}` shows what it asks; `gangline cancel {run}` gives it up"
            )),
            Self::Missed { .. } => Some(format!("`gangline schedule run {schedule}` runs it now")),
            // Whoever reads this may well have the key in their own shell.
            Self::Failed { hint: Some(hint), .. } if hint.contains("export ") => Some(format!(
                "{hint}\nThe key must be in the environment of what fires the schedule, such as \
                 `serve`. `gangline schedule run {schedule}` makes up for this firing."
            )),
            Self::Failed { hint, .. } => hint.clone(),
            _ => None,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Starting => write!(f, "starting"),
            Self::Started { run } => write!(f, "started run {run}"),
            Self::Resumed { run } => write!(f, "resumed run {run}"),
            Self::NothingToDo => write!(f, "had nothing to do"),
            Self::StillRunning { run } => write!(f, "skipped, as run {run} was still running"),
            Self::StillWaiting { run } => write!(f, "skipped, as run {run} was waiting at a gate"),
            Self::Missed { times: 1 } => write!(f, "missed"),
            Self::Missed { times: times @ crate::limits::MISSES_COUNTED.. } => {
                write!(f, "missed {times} times or more")
            }
            Self::Missed { times } => write!(f, "missed {times} times in a row"),
            Self::Failed { reason, .. } => write!(f, "could not start: {reason}"),
        }
    }
}
