//! A worker's calls, and the leader's answers.

use std::ops::Range;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::engine::budget::Allowance;
use crate::engine::{Flow, Halt};
use crate::error::{Error, Result};
use crate::journal::{
    Checkpoint, Event, GateId, ItemKey, Record, RunStarted, Secrets, Seq, StepKey,
};
use crate::llm::Price;

/// Each is answered with a [`Flow`] of the type that it names.
#[derive(Serialize, Deserialize)]
pub enum Call {
    /// [`Terms`]
    Terms,
    /// A [`Briefing`], once there is another errand. It brings the outcome of the last.
    Next(Option<Outcome>),
    /// Nothing but the reason why the run is stopping, once it is.
    Watch,
    /// [`Appended`]. The worker has seen the log up to `after`.
    Append { entries: Vec<Entry>, after: Seq },
    /// The item's events.
    History,
    /// The records of a conversation.
    Recall { step: StepKey, events: Range<Seq> },
    /// The output tokens that the call may use.
    Reserve { step: StepKey, input_tokens: u64, output_tokens: u64, price: Option<Price> },
    /// `()`
    Take(Turn),
}

/// What all workers of a run take turns at.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Turn {
    Provider(String),
    Thread(String),
}

#[derive(Serialize, Deserialize)]
pub struct Terms {
    pub version: String,
    /// Where the project is in its repository.
    pub folder: String,
    pub started: RunStarted,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub step: StepKey,
    pub item: Option<ItemKey>,
    pub event: Event,
}

#[derive(Serialize, Deserialize)]
pub struct Appended {
    /// As they were stored.
    pub own: Vec<Record>,
    /// What others have recorded that bears on the errand.
    pub news: Vec<Record>,
    pub allowance: Flow<Allowance>,
}

#[derive(Serialize, Deserialize)]
pub struct Briefing {
    pub step: StepKey,
    pub item: Option<ItemKey>,
    /// What to do, typed by the flow that does it.
    pub task: Value,
    pub worktree: String,
    pub checkpoint: Checkpoint,
    /// A tree of the planning files that git ignores.
    pub plans: Option<String>,
    pub(super) records: Vec<Record>,
    pub(super) allowance: Flow<Allowance>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Outcome {
    Done(Value),
    Halted(Halt),
    /// The errand goes on, on any worker, once the leader has waited at this gate.
    AtGate {
        id: GateId,
        timeout: Option<Duration>,
    },
}

/// Each side masks its own secrets, which the other does not know.
pub fn encode(message: &impl Serialize, secrets: &Secrets) -> Result<String> {
    let json = serde_json::to_string(message).map_err(|cause| Error::failed(cause.to_string()))?;
    Ok(secrets.redact(&json).into_owned())
}

pub fn decode<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(misunderstanding)
}

pub fn misunderstanding(cause: serde_json::Error) -> Error {
    Error::failed(format!("a leader and a worker do not understand each other: {cause}"))
        .hint("run the same version of gangline on every machine")
}
