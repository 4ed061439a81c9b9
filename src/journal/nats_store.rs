//! A run's log on a cluster: one subject of the project's stream, with one message for each commit.
//!
//! A commit names the message that it follows. A new writer begins with an empty commit, after
//! which none of an earlier writer's is accepted.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use async_nats::HeaderMap;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{Config, DiscardPolicy};
use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use super::{RunId, Seq, Store, damaged, out_of_turn};
use crate::cluster::{Blob, Connection, Key, Lease, Stream};
use crate::error::{Error, Result};

const KIND: &str = "logs";
const HEADER: &str = "Gangline-Commit";
/// A larger commit goes to the object store, so that it holds up no other run's.
const LARGEST_INLINE: usize = 256 * 1024;
/// A message may hold many records, so asking for one for each would fetch too much.
const MESSAGES_AT_ONCE: usize = 128;

pub struct NatsStore {
    stream: Stream,
    run: RunId,
    subject: Key,
    writer: Option<Writer>,
    /// Where in the stream to start, for the records that follow so many.
    landmarks: Mutex<BTreeMap<u64, u64>>,
}

struct Writer {
    lease: Lease,
    end: tokio::sync::Mutex<End>,
}

#[derive(Clone, Copy, Default)]
struct End {
    /// The last message's number in the stream.
    message: u64,
    length: u64,
    epoch: u64,
}

/// A message's header. Its payload is each record's length in four bytes, and then the record.
#[derive(Serialize, Deserialize)]
struct Commit {
    /// The log's length before it and after it.
    before: u64,
    length: u64,
    /// Of the writer's lease.
    epoch: u64,
    /// Holds the payload in the message's place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    blob: Option<Blob>,
}

impl NatsStore {
    pub async fn stream(connection: &Connection) -> Result<Stream> {
        // A full stream must refuse new events, and not drop old ones.
        connection.stream(KIND, Config { discard: DiscardPolicy::New, ..Config::default() }).await
    }

    /// For reading. Any number of processes may, beside the writer.
    pub async fn open(connection: &Connection, run: &RunId) -> Result<Self> {
        Ok(Self {
            stream: Self::stream(connection).await?,
            run: run.clone(),
            subject: connection.subject(KIND).child(run),
            writer: None,
            landmarks: Mutex::default(),
        })
    }

    /// Becomes the one writer. `None` if the holder of a later lease has done so already.
    pub async fn take_over(mut self, lease: Lease) -> Result<Option<Self>> {
        loop {
            let end = self.end().await?;
            if end.epoch > lease.epoch {
                return Ok(None);
            }
            if let Some(end) = self.commit(End { epoch: lease.epoch, ..end }, &[]).await? {
                self.writer = Some(Writer { lease, end: end.into() });
                return Ok(Some(self));
            }
        }
    }

    pub async fn last_seq(&self) -> Result<Seq> {
        Ok(Seq(self.end().await?.length))
    }

    /// With its large values, and any others that were stored for the run.
    pub async fn erase(&self) -> Result<()> {
        self.stream.purge(self.subject.as_str()).await?;
        self.stream.connection().blobs().await?.remove_all_of(self.run.as_str()).await
    }

    async fn end(&self) -> Result<End> {
        let last = self.stream.last(self.subject.as_str()).await?;
        let Some(last) = last else { return Ok(End::default()) };
        let Commit { length, epoch, .. } = self.header(&last)?;
        Ok(End { message: last.sequence, length, epoch })
    }

    /// `None` if the log no longer ends at `end`.
    async fn commit(&self, end: End, records: &[Vec<u8>]) -> Result<Option<End>> {
        let (mut payload, mut blob) = (Vec::new(), None);
        for record in records {
            payload.extend((record.len() as u32).to_be_bytes());
            payload.extend(record);
        }
        if payload.len() > self.stream.room().min(LARGEST_INLINE) {
            let blobs = self.stream.connection().blobs().await?;
            blob = Some(blobs.put(self.run.as_str(), &std::mem::take(&mut payload)).await?);
        }
        let length = end.length + records.len() as u64;
        let commit = Commit { before: end.length, length, epoch: end.epoch, blob };
        let json = serde_json::to_string(&commit).map_err(|it| Error::failed(it.to_string()))?;
        let mut headers = HeaderMap::new();
        headers.insert(HEADER, json);
        let stored = self.stream.swap(self.subject.as_str(), end.message, headers, payload.into());
        let Some(message) = stored.await? else { return Ok(None) };
        self.landmarks().insert(length, message + 1);
        Ok(Some(End { message, length, ..end }))
    }

    /// A place in the stream at the message that holds the record after `after`, or shortly before.
    async fn seek(&self, after: u64) -> Result<u64> {
        let nearest = self.landmarks().range(..=after).next_back().map(|(at, from)| (*at, *from));
        let (known, mut low) = nearest.unwrap_or((0, 1));
        if after - known <= MESSAGES_AT_ONCE as u64 {
            return Ok(low);
        }
        let mut high = self.end().await?.message + 1;
        while low < high {
            let middle = low.midpoint(high);
            let Some(found) = self.stream.first(self.subject.as_str(), middle).await? else {
                break;
            };
            match self.header(&found)? {
                commit if commit.length <= after => low = found.sequence + 1,
                commit if commit.before <= after => return Ok(found.sequence),
                _ => high = middle,
            }
        }
        Ok(low)
    }

    fn header(&self, message: &StreamMessage) -> Result<Commit> {
        let header = message.headers.get(HEADER).map_or("", |header| header.as_str());
        serde_json::from_str(header).map_err(|_| {
            let (number, subject) = (message.sequence, &self.subject);
            Error::failed(format!("message {number} on {subject} is not part of a run's log"))
                .hint("something else publishes on gangline's subjects; delete that message")
        })
    }

    async fn records_in(&self, message: StreamMessage, commit: &Commit) -> Result<Vec<Vec<u8>>> {
        let payload = match &commit.blob {
            Some(blob) => self.stream.connection().blobs().await?.get(blob).await?.into(),
            None => message.payload,
        };
        let (mut records, mut rest) = (Vec::new(), &payload[..]);
        while let Some((size, tail)) = rest.split_first_chunk()
            && let Some((record, tail)) = tail.split_at_checked(u32::from_be_bytes(*size) as usize)
        {
            records.push(record.to_vec());
            rest = tail;
        }
        if commit.before + records.len() as u64 != commit.length {
            return Err(damaged(Seq(commit.before).next(), "its message is cut short"));
        }
        Ok(records)
    }

    fn landmarks(&self) -> MutexGuard<'_, BTreeMap<u64, u64>> {
        self.landmarks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Store for NatsStore {
    async fn append(&self, first: Seq, records: Vec<Vec<u8>>) -> Result<()> {
        let Some(Writer { lease, end }) = &self.writer else { return Err(out_of_turn(first)) };
        let mut end = end.lock().await;
        if first != Seq(end.length).next() || lease.lost.is_cancelled() {
            return Err(out_of_turn(first));
        }
        *end = self.commit(*end, &records).await?.ok_or_else(|| {
            lease.lost.cancel();
            out_of_turn(first)
        })?;
        Ok(())
    }

    async fn read(&self, after: Seq, limit: usize) -> Result<Vec<Vec<u8>>> {
        let (mut records, mut from) = (Vec::new(), self.seek(after.0).await?);
        let mut most = limit.min(MESSAGES_AT_ONCE);
        while records.len() < limit {
            let page = self.stream.page(self.subject.as_str(), from, most).await?;
            if page.is_empty() {
                break;
            }
            most = MESSAGES_AT_ONCE;
            for message in page {
                let (commit, had) = (self.header(&message)?, after.0 + records.len() as u64);
                from = message.sequence + 1;
                self.landmarks().extend([(commit.before, message.sequence), (commit.length, from)]);
                if commit.before > had && records.is_empty() {
                    return Err(damaged(Seq(had).next(), "the stream has lost it"));
                }
                // The sound records come first, and the next call reports the gap.
                if commit.before > had || records.len() == limit {
                    return Ok(records);
                }
                if commit.length > had {
                    let new = self.records_in(message, &commit).await?.into_iter();
                    let wanted = limit - records.len();
                    records.extend(new.skip((had - commit.before) as usize).take(wanted));
                }
            }
        }
        Ok(records)
    }
}

#[cfg(test)]
mod tests;
