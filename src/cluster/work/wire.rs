//! What a leader and a worker send each other.

use std::collections::BTreeSet;
use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::cluster::Blob;

/// Several may be lost before a lease runs out.
const BEATS_PER_LEASE: u32 = 5;

/// The message in the queue.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ticket {
    pub run: String,
    /// What the work is called.
    pub label: String,
    /// Where the leader listens.
    pub subject: String,
    /// How long either side waits for the other.
    pub lease: Duration,
}

#[derive(Serialize, Deserialize)]
pub enum FromWorker {
    Take {
        worker: String,
    },
    Beat {
        fence: u64,
        beat: Beat,
    },
    Call {
        fence: u64,
        number: u64,
        body: Body,
    },
    /// With a reason if it cannot do the work at all.
    Leave {
        fence: u64,
        refusal: Option<String>,
    },
}

/// How the worker's calls stand. Any up to `last_call` that is in neither set is over.
#[derive(Serialize, Deserialize)]
pub struct Beat {
    /// Counts up, so that one that was overtaken is ignored.
    pub number: u64,
    pub last_call: u64,
    pub unanswered: BTreeSet<u64>,
    /// Answered, and what they were granted is still in use.
    pub held: BTreeSet<u64>,
}

#[derive(Serialize, Deserialize)]
pub enum FromLeader {
    Taken {
        fence: u64,
    },
    /// `missing` are the calls that never arrived.
    Alive {
        missing: Vec<u64>,
    },
    Answer {
        number: u64,
        body: Body,
    },
    /// The work has gone to another worker, or back to the queue.
    Fenced,
    /// The offer needs no worker any more.
    Dismissed,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Body {
    Inline(String),
    Stored(Blob),
}

pub fn beat_interval(lease: Duration) -> Duration {
    (lease / BEATS_PER_LEASE).max(Duration::from_millis(10))
}

pub fn encoded(message: &impl Serialize) -> Bytes {
    serde_json::to_vec(message).unwrap_or_default().into()
}
