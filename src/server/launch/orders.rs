//! What a launcher and its leader tell each other.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::engine::RunDir;
use crate::error::Error;
use crate::journal::{RunId, Starter, Status};

/// The first argument of a launched leader. Its orders follow, and then its command line.
pub const LAUNCHED: &str = "__lead";
pub(super) const LEADER_LOG: &str = "leader.log";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Orders {
    /// Names the launch, and the run if it starts one.
    pub id: RunId,
    pub purpose: Purpose,
    /// The launcher's `--set cluster.…` options, without which the two would see different runs.
    pub cluster: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Purpose {
    /// A person asked for it.
    Asked,
    /// Only a dry run.
    Check,
    Firing {
        schedule: String,
        /// The command's `--until`, worked out in the schedule's zone.
        deadline: Option<DateTime<Utc>>,
        /// To be resumed with the command's limits, in place of a new run.
        predecessor: Option<Sighting>,
    },
    /// `serve` goes on with a run.
    Waking { run: Sighting, keeps_deadline: bool },
}

/// A run as it was when something was decided about it. If it has moved on, the decision is void.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sighting {
    pub run: RunId,
    pub updated_at: DateTime<Utc>,
}

/// The leader's answer, a line on its stdout. One that has nothing to do exits without any.
#[derive(Debug, Serialize, Deserialize)]
pub enum Receipt {
    Leading(RunId),
    Refused(Error),
}

impl Sighting {
    pub fn of(status: &Status) -> Self {
        Self { run: status.run.clone(), updated_at: status.updated_at }
    }
}

impl Orders {
    pub fn starter(&self) -> Starter {
        match &self.purpose {
            Purpose::Asked | Purpose::Check => Starter::Person,
            Purpose::Firing { schedule, .. } => {
                Starter::Firing { schedule: schedule.clone(), id: self.id.clone() }
            }
            Purpose::Waking { .. } => Starter::Serve,
        }
    }

    /// The line starts with the launch's random id, so nothing else that is printed passes for it.
    pub fn line(&self, receipt: &Receipt) -> String {
        format!("{} {}", self.id, serde_json::to_string(receipt).unwrap_or_default())
    }

    pub(super) fn receipt_in(&self, line: &str) -> Option<Receipt> {
        serde_json::from_str(line.strip_prefix(self.id.as_str())?).ok()
    }

    /// Moves this leader's stderr to the run's `leader.log`, keeping those of earlier leaders.
    pub fn move_log_to(&self, run: &RunDir) {
        let log = run.path.join(LEADER_LOG);
        let mut earlier = (1..u32::MAX).map(|number| run.path.join(format!("leader.{number}.log")));
        if let Some(free) = earlier.find(|path| !path.exists()) {
            let _ = std::fs::rename(&log, free);
        }
        let runs = run.path.parent().unwrap_or(&run.path);
        if let Err(cause) = std::fs::rename(launch_log(runs, &self.id), log) {
            tracing::warn!(run = %run.id, %cause, "cannot move the leader's log");
        }
    }
}

/// Takes a leader's stderr until it has a run.
pub(super) fn launch_log(runs: &Path, id: &RunId) -> PathBuf {
    runs.with_file_name("launches").join(format!("{id}.log"))
}
