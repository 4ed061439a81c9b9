//! Trying again while the cluster elects a leader or the client finds another node.

use std::fmt::{Debug, Display};
use std::time::{Duration, Instant};

use async_nats::jetstream::context::{CreateStreamErrorKind, GetStreamErrorKind};
use async_nats::jetstream::stream::{LastRawMessageErrorKind, PurgeErrorKind};
use async_nats::jetstream::{self, ErrorCode};

use super::Connection;
use crate::error::{Error, Result};

/// How long one request waits for its answer.
pub const ATTEMPT: Duration = Duration::from_secs(2);
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(400);

/// Failures that are closer together than this are one outage, and one that lasts so long is told of.
const NOTABLE: Duration = Duration::from_secs(10);

const FULL_HINT: &str = "give JetStream more storage, or remove old runs with `gangline gc`";

/// Whether the cluster refused a write for want of storage. It still reads and purges.
pub fn is_full(error: &Error) -> bool {
    error.hint.as_deref() == Some(FULL_HINT)
}

/// A time in which this process's requests failed.
pub struct Outage {
    began: Instant,
    ended: Instant,
    is_told: bool,
}

/// Why one attempt failed.
pub enum Fault {
    /// It may or may not have taken effect, and is worth repeating.
    Passing(String),
    Lasting(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

impl From<&jetstream::Error> for Fault {
    fn from(refusal: &jetstream::Error) -> Self {
        let hint = match refusal.error_code() {
            ErrorCode::JETSTREAM_NOT_ENABLED | ErrorCode::JETSTREAM_NOT_ENABLED_FOR_ACCOUNT => {
                "turn JetStream on for the server and for this account"
            }
            ErrorCode::STREAM_REPLICAS_NOT_SUPPORTED => "set `replicas = 1` under [cluster]",
            ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
            | ErrorCode::STORAGE_RESOURCES_EXCEEDED
            | ErrorCode::STREAM_STORE_FAILED
            | ErrorCode::INSUFFICIENT_RESOURCES => FULL_HINT,
            // A node can hear of a peer or of a new stream a moment after the others.
            ErrorCode::CLUSTER_NO_PEERS | ErrorCode::STREAM_NOT_FOUND => {
                return Self::Passing(refusal.to_string());
            }
            _ if matches!(refusal.code(), 409 | 429 | 500..) => {
                return Self::Passing(refusal.to_string());
            }
            _ => "`gangline doctor` checks the cluster",
        };
        Error::failed(format!("the cluster refused: {refusal}")).hint(hint).into()
    }
}

impl<Kind> From<async_nats::error::Error<Kind>> for Fault
where
    Kind: Clone + Debug + Display + PartialEq + 'static,
{
    fn from(error: async_nats::error::Error<Kind>) -> Self {
        let mut causes =
            std::iter::successors(std::error::Error::source(&error), |cause| cause.source());
        let kind = error.kind();
        let refusal = causes.find_map(|cause| cause.downcast_ref()).or_else(|| refusal_in(&kind));
        refusal.map_or_else(|| Self::Passing(error.to_string()), Self::from)
    }
}

/// Some of the client's errors hold the server's answer in their kind, and not as their source.
fn refusal_in(kind: &dyn std::any::Any) -> Option<&jetstream::Error> {
    if let Some(CreateStreamErrorKind::JetStream(refusal)) = kind.downcast_ref() {
        return Some(refusal);
    }
    if let Some(GetStreamErrorKind::JetStream(refusal)) = kind.downcast_ref() {
        return Some(refusal);
    }
    if let Some(LastRawMessageErrorKind::JetStream(refusal)) = kind.downcast_ref() {
        return Some(refusal);
    }
    match kind.downcast_ref() {
        Some(PurgeErrorKind::JetStream(refusal)) => Some(refusal),
        _ => None,
    }
}

impl Connection {
    /// Repeats `attempt` for as long as `cluster.outage`, so it must be safe to repeat. `action`
    /// completes "cannot …".
    pub async fn persist<T, F>(&self, action: &str, mut attempt: impl FnMut() -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        let (mut waited, mut pause) = (Duration::ZERO, FIRST_PAUSE);
        loop {
            let began = Instant::now();
            let outcome = attempt().await;
            if matches!(outcome, Err(Fault::Passing(_))) || !waited.is_zero() {
                self.note_outage(began);
            }
            let cause = match outcome {
                Ok(value) => return Ok(value),
                Err(Fault::Lasting(error)) => return Err(error),
                Err(Fault::Passing(cause)) => cause,
            };
            tracing::debug!(action, cause, "the cluster did not answer");
            // Time for which this process was frozen is not the cluster's outage.
            waited += began.elapsed().min(ATTEMPT) + pause;
            if waited > self.settings().outage.0 {
                return Err(self.gave_up(action, &cause));
            }
            tokio::time::sleep(pause).await;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    fn note_outage(&self, began: Instant) {
        let (mut last, ended) = (self.last_outage(), Instant::now());
        last.take_if(|last| began.duration_since(last.ended) > NOTABLE);
        let outage = last.get_or_insert(Outage { began, ended, is_told: false });
        outage.ended = ended;
        if ended - outage.began > NOTABLE && !std::mem::replace(&mut outage.is_told, true) {
            let (place, longest) = (self.place(), self.settings().outage);
            tracing::warn!("the cluster at {place} does not answer; waiting up to {longest}");
        }
    }

    /// The time since the last outage began, or zero if it ended longer ago than `recently`.
    pub(super) fn since_recent_outage(&self, recently: Duration) -> Duration {
        let last = self.last_outage();
        let recent = last.as_ref().filter(|outage| outage.ended.elapsed() < recently);
        recent.map_or(Duration::ZERO, |outage| outage.began.elapsed())
    }

    fn gave_up(&self, action: &str, cause: &str) -> Error {
        let (place, outage) = (self.place(), self.settings().outage);
        let cause = self.complaint().unwrap_or_else(|| cause.to_owned());
        if cause.to_lowercase().contains("permissions violation") {
            let own = self.subjects().descendants();
            return Error::failed(format!("cannot {action} at {place}: {cause}")).hint(format!(
                "let this NATS user publish to {own}, $JS.>, $KV.>, $O.> and _INBOX.>, \
                 and subscribe to {own} and _INBOX.>"
            ));
        }
        Error::failed(format!(
            "cannot {action}: the cluster at {place} did not answer for {outage} ({cause})"
        ))
        .hint("bring most of its servers up, with storage to spare; `gangline doctor` checks it")
    }
}
