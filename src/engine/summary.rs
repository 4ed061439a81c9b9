//! A disposable copy of a run's status, which spares a replay.

use serde::{Deserialize, Serialize};

use crate::journal::{RunStarted, Seq, Status};

/// Holds for as long as the log ends at `last` and nobody leads the run.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    /// Of the gangline that wrote it. Another may fold the log differently, or be unable to read it.
    version: String,
    pub last: Seq,
    pub status: Status,
}

impl Summary {
    pub fn json(last: Seq, status: Status) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(&Self { version: RunStarted::THIS_VERSION.to_owned(), last, status })
    }

    pub fn read(json: &[u8]) -> Option<Self> {
        let summary: Self = serde_json::from_slice(json).ok()?;
        (summary.version == RunStarted::THIS_VERSION).then_some(summary)
    }
}
