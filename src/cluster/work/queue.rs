//! The project's queue of offers, which JetStream hands to one worker at a time.

use std::time::Duration;

use async_nats::HeaderMap;
use async_nats::header::NATS_EXPECTED_LAST_SUBJECT_SEQUENCE;
use async_nats::jetstream::consumer::{AckPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::{Config, RetentionPolicy};
use async_nats::jetstream::{AckKind, Message};
use futures::StreamExt;

use super::wire::{Body, Ticket, encoded};
use crate::cluster::{ATTEMPT, Blobs, Connection, Key};
use crate::error::{Error, Result};

const KIND: &str = "work";
/// A leader puts back an offer that has expired, so this only clears away those of dead ones.
const OFFER_LIFE: Duration = Duration::from_secs(24 * 60 * 60);
const MOST_IDLE_WORKERS: i64 = 100_000;
const AFTER_AN_ERROR: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub struct WorkQueue {
    pub(super) connection: Connection,
    blobs: Blobs,
}

/// The workers' end of the queue.
pub struct Offers {
    queue: WorkQueue,
    consumer: PullConsumer,
}

/// One that this worker has been handed. Unless it is kept alive, another worker gets it.
pub struct Offer {
    pub(super) queue: WorkQueue,
    pub(super) ticket: Ticket,
    message: Message,
}

impl Connection {
    pub async fn work_queue(&self) -> Result<WorkQueue> {
        let retention = RetentionPolicy::WorkQueue;
        self.stream(KIND, Config { retention, max_age: OFFER_LIFE, ..Config::default() }).await?;
        Ok(WorkQueue { connection: self.clone(), blobs: self.blobs().await? })
    }
}

impl WorkQueue {
    pub fn blobs(&self) -> &Blobs {
        &self.blobs
    }

    pub async fn offers(&self) -> Result<Offers> {
        let connection = &self.connection;
        let config = pull::Config {
            durable_name: Some("workers".to_owned()),
            ack_policy: AckPolicy::Explicit,
            ack_wait: connection.settings().lease.0,
            max_ack_pending: -1,
            max_waiting: MOST_IDLE_WORKERS,
            ..pull::Config::default()
        };
        let join = || async {
            let stream = connection.name(KIND);
            Ok(connection.jetstream().create_consumer_on_stream(config.clone(), stream).await?)
        };
        let consumer = connection.persist("join the work queue", join).await?;
        Ok(Offers { queue: self.clone(), consumer })
    }

    /// Has no effect while the queue holds the offer, so it is simply repeated until one is taken.
    pub(super) async fn put(&self, id: &str, ticket: &Ticket) {
        let mut headers = HeaderMap::new();
        headers.insert(NATS_EXPECTED_LAST_SUBJECT_SEQUENCE, "0");
        let subject = self.connection.subject(KIND).child(&ticket.run).child(id).to_string();
        let _ =
            self.connection.client().publish_with_headers(subject, headers, encoded(ticket)).await;
    }

    pub(super) fn subject_of_post(&self, id: &str) -> Key {
        self.connection.subject("post").child(id)
    }

    pub(super) async fn pack(&self, run: &str, text: String) -> Result<Body> {
        // Quoting can double it.
        if text.len() < self.connection.client().max_payload() / 3 {
            return Ok(Body::Inline(text));
        }
        Ok(Body::Stored(self.blobs.put(run, text.as_bytes()).await?))
    }

    pub(super) async fn unpack(&self, body: Body) -> Result<String> {
        match body {
            Body::Inline(text) => Ok(text),
            Body::Stored(blob) => String::from_utf8(self.blobs.get(&blob).await?)
                .map_err(|_| Error::failed("a stored message is not text")),
        }
    }
}

impl Offers {
    /// Waits for as long as it takes, also through an outage.
    pub async fn next(&self) -> Offer {
        loop {
            // A request is lost with the node that had it.
            let pulled = tokio::time::timeout(ATTEMPT * 3 / 2, self.pull()).await;
            let message = match pulled {
                Ok(Ok(Some(message))) => message,
                Ok(Ok(None)) | Err(_) => continue,
                Ok(Err(error)) => {
                    tracing::debug!(%error, "cannot ask the work queue");
                    tokio::time::sleep(AFTER_AN_ERROR).await;
                    continue;
                }
            };
            match serde_json::from_slice(&message.payload) {
                Ok(ticket) => return Offer { queue: self.queue.clone(), ticket, message },
                Err(_) => drop(message.ack_with(AckKind::Term).await),
            }
        }
    }

    async fn pull(&self) -> Result<Option<Message>, async_nats::Error> {
        let mut batch = self.consumer.batch().max_messages(1).expires(ATTEMPT).messages().await?;
        batch.next().await.transpose()
    }
}

impl Offer {
    pub fn run(&self) -> &str {
        &self.ticket.run
    }

    pub fn label(&self) -> &str {
        &self.ticket.label
    }

    /// One that is lost costs a redelivery, which the leader turns away.
    pub(super) async fn acknowledge(&self, kind: AckKind) {
        let _ = self.message.ack_with(kind).await;
    }
}
