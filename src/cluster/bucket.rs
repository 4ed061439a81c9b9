//! The project's key-value bucket.
//!
//! The client's own reads may be answered by a replica that is behind, and its writes cannot tell a
//! lost acknowledgement from a lost race. So the bucket is used through its stream.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use async_nats::HeaderMap;
use async_nats::header::NATS_MESSAGE_TTL;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{Config, DiscardPolicy};
use bytes::Bytes;

use super::{Connection, Key, Stream, is_full};
use crate::error::Result;

const OPERATION: &str = "KV-Operation";
/// How long the mark of a deleted key stays.
const TOMBSTONE_LIFE: Duration = Duration::from_secs(3600);

#[derive(Clone)]
pub struct Bucket {
    pub(super) stream: Stream,
    prefix: String,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: Key,
    /// `None` if there is none.
    pub value: Option<Bytes>,
    /// Grows with every change in the bucket.
    pub revision: u64,
    /// By the cluster's clock.
    pub at: SystemTime,
}

impl Connection {
    pub async fn bucket(&self) -> Result<Bucket> {
        let name = self.name("state");
        let prefix = format!("$KV.{name}.");
        let config = Config {
            name: format!("KV_{name}"),
            subjects: vec![format!("{prefix}>")],
            max_messages_per_subject: 1,
            discard: DiscardPolicy::New,
            allow_rollup: true,
            deny_delete: true,
            allow_message_ttl: true,
            ..Config::default()
        };
        Ok(Bucket { stream: self.ensure(config).await?, prefix })
    }
}

impl Bucket {
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    pub async fn get(&self, key: &Key) -> Result<Entry> {
        let last = self.stream.last(&self.subject(key.as_str())).await?;
        let none = Entry { key: key.clone(), value: None, revision: 0, at: SystemTime::UNIX_EPOCH };
        Ok(last.map_or(none, |message| self.entry(message)))
    }

    /// The entries below `parent` that have a value, by key.
    pub async fn list(&self, parent: &Key) -> Result<Vec<Entry>> {
        let messages = self.stream.all(&self.subject(&parent.descendants())).await?;
        let entries = messages.into_iter().map(|message| self.entry(message));
        let latest: BTreeMap<_, _> = entries.map(|entry| (entry.key.clone(), entry)).collect();
        Ok(latest.into_values().filter(|entry| entry.value.is_some()).collect())
    }

    /// When anything below `parent` last changed.
    pub async fn changed_at(&self, parent: &Key) -> Result<Option<SystemTime>> {
        let last = self.stream.last(&self.subject(&parent.descendants())).await?;
        Ok(last.map(|message| message.time.into()))
    }

    /// Stores `new` or deletes the key, and gives the new revision. `None` if the key is no longer
    /// at `revision`. Only a key's last value is kept, so it is also `None` if the acknowledgement
    /// was lost and another has written since.
    pub async fn swap(&self, key: &Key, revision: u64, new: Option<Bytes>) -> Result<Option<u64>> {
        let life = new.is_none().then_some(TOMBSTONE_LIFE);
        self.swap_for(life, key, revision, new).await
    }

    /// The server forgets the key after `life`.
    pub(super) async fn swap_for(
        &self,
        life: Option<Duration>,
        key: &Key,
        revision: u64,
        new: Option<Bytes>,
    ) -> Result<Option<u64>> {
        let mut headers = HeaderMap::new();
        if new.is_none() {
            headers.insert(OPERATION, "DEL");
        }
        if let Some(life) = life {
            headers.insert(NATS_MESSAGE_TTL, life.as_secs().to_string());
        }
        let subject = self.subject(key.as_str());
        self.stream.swap(&subject, revision, headers, new.unwrap_or_default()).await
    }

    /// Whatever was there before.
    pub async fn put(&self, key: &Key, new: Option<Bytes>) -> Result<()> {
        while self.swap(key, self.get(key).await?.revision, new.clone()).await?.is_none() {}
        Ok(())
    }

    /// Even if there is no room for the mark of a deleted key.
    pub async fn remove(&self, key: &Key) -> Result<()> {
        match self.put(key, None).await {
            Err(error) if is_full(&error) => self.stream.purge(&self.subject(key.as_str())).await,
            removed => removed,
        }
    }

    pub async fn remove_below(&self, parent: &Key) -> Result<()> {
        self.stream.purge(&self.subject(&parent.descendants())).await
    }

    fn subject(&self, key: &str) -> String {
        format!("{}{key}", self.prefix)
    }

    fn entry(&self, message: StreamMessage) -> Entry {
        let key = message.subject.as_str().strip_prefix(&self.prefix).unwrap_or_default();
        Entry {
            key: Key(key.to_owned()),
            value: message.headers.get(OPERATION).is_none().then_some(message.payload),
            revision: message.sequence,
            at: message.time.into(),
        }
    }
}
