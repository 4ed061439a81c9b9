//! Reading a stream without consumers, and writing to it by compare-and-swap.

use std::time::SystemTime;

use async_nats::header::{NATS_EXPECTED_LAST_SUBJECT_SEQUENCE, NATS_LAST_SEQUENCE};
use async_nats::jetstream::context::PublishError;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{RawMessageError, RawMessageErrorKind};
use async_nats::jetstream::{self, ErrorCode};
use async_nats::{HeaderMap, HeaderValue};
use bytes::Bytes;
use chrono::{DateTime, Utc};
use futures::StreamExt;
use serde::Deserialize;
use serde_json::json;

use super::{ATTEMPT, Connection, Fault};
use crate::error::{Error, Result};

/// By this a writer whose acknowledgement was lost knows its own message.
const WRITE_ID: &str = "Gangline-Write";
const PAGE_MESSAGES: usize = 512;
const PAGE_BYTES: usize = 8 * 1024 * 1024;
const READING: &str = "read from the cluster";
const WRITING: &str = "write to the cluster";

/// A `filter` is a subject, or a pattern of subjects.
#[derive(Clone)]
pub struct Stream {
    connection: Connection,
    name: String,
    raw: jetstream::stream::Stream<()>,
}

impl Stream {
    pub(super) async fn named(connection: &Connection, name: &str) -> Result<Self> {
        let raw = connection.jetstream().get_stream_no_info(name).await;
        let raw = raw.map_err(|cause| Error::failed(format!("stream {name}: {cause}")))?;
        Ok(Self { connection: connection.clone(), name: name.to_owned(), raw })
    }

    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    /// The client's own handle, as for making consumers.
    pub fn raw(&self) -> &jetstream::stream::Stream<()> {
        &self.raw
    }

    /// Answered by the stream's leader, so never out of date.
    pub async fn last(&self, filter: &str) -> Result<Option<StreamMessage>> {
        let get = || async { found(self.raw.get_last_raw_message_by_subject(filter).await) };
        Box::pin(self.connection.persist(READING, get)).await
    }

    /// The first at `from` or after it. Answered by the stream's leader.
    pub async fn first(&self, filter: &str, from: u64) -> Result<Option<StreamMessage>> {
        let get = || async { found(self.raw.get_first_raw_message_by_subject(filter, from).await) };
        Box::pin(self.connection.persist(READING, get)).await
    }

    /// Up to `most` messages from `from` on, in order. Empty only at the true end: any replica may
    /// answer, but the leader has the last word.
    pub async fn page(&self, filter: &str, from: u64, most: usize) -> Result<Vec<StreamMessage>> {
        let mut page = Vec::new();
        if most > 1 {
            Box::pin(self.ask_a_replica(filter, from, most.min(PAGE_MESSAGES), &mut page)).await;
        }
        if page.is_empty() {
            page.extend(self.first(filter, from).await?);
        }
        Ok(page)
    }

    /// Whatever goes wrong, what has arrived by then is good.
    async fn ask_a_replica(
        &self,
        filter: &str,
        from: u64,
        most: usize,
        page: &mut Vec<StreamMessage>,
    ) -> Option<()> {
        let client = self.connection.client();
        let inbox = client.new_inbox();
        let wanted =
            json!({"seq": from, "next_by_subj": filter, "batch": most, "max_bytes": PAGE_BYTES});
        let ask = async {
            let answers = client.subscribe(inbox.clone()).await.ok()?;
            let subject = format!("$JS.API.DIRECT.GET.{}", self.name);
            client.publish_with_reply(subject, inbox, wanted.to_string().into()).await.ok()?;
            Some(answers)
        };
        let mut answers = tokio::time::timeout(ATTEMPT, ask).await.ok()??;
        loop {
            let answer = tokio::time::timeout(ATTEMPT, answers.next()).await.ok()??;
            // The end of the batch, or a refusal.
            if answer.status.is_some() {
                return Some(());
            }
            let message: StreamMessage = answer.try_into().ok()?;
            // Part of a batch is dropped if the client or a route reconnects in the middle of it.
            let follows: u64 =
                message.headers.get_last(NATS_LAST_SEQUENCE)?.as_str().parse().ok()?;
            if follows != page.last().map_or(0, |last| last.sequence) {
                return None;
            }
            page.push(message);
        }
    }

    pub async fn all(&self, filter: &str) -> Result<Vec<StreamMessage>> {
        let mut all: Vec<StreamMessage> = Vec::new();
        loop {
            let from = all.last().map_or(1, |last| last.sequence + 1);
            match self.page(filter, from, PAGE_MESSAGES).await? {
                page if page.is_empty() => return Ok(all),
                page => all.extend(page),
            }
        }
    }

    /// Adds a message and gives its sequence number, unless the subject's last is no longer
    /// `expected`, where 0 stands for none. However often it has to be sent, it is stored once.
    pub async fn swap(
        &self,
        subject: &str,
        expected: u64,
        mut headers: HeaderMap,
        payload: Bytes,
    ) -> Result<Option<u64>> {
        if payload.len() > self.room() {
            let message = format!("{} bytes are too many for one NATS message", payload.len());
            return Err(Error::failed(message).hint("raise `max_payload` on the servers"));
        }
        let id = uuid::Uuid::new_v4().simple().to_string();
        headers.insert(WRITE_ID, id.as_str());
        headers.insert(NATS_EXPECTED_LAST_SUBJECT_SEQUENCE, HeaderValue::from(expected));
        let write = || async {
            let jetstream = self.connection.jetstream();
            let sent = jetstream.publish_with_headers(
                subject.to_owned(),
                headers.clone(),
                payload.clone(),
            );
            match sent.await?.await {
                Ok(stored) => Ok(Some(stored.sequence)),
                Err(error) if is_out_of_turn(&error) => self.fate(subject, expected, &id).await,
                Err(error) => Err(error.into()),
            }
        };
        Box::pin(self.connection.persist(WRITING, write)).await
    }

    /// What came after `expected` may be this very write, from an earlier attempt.
    async fn fate(&self, subject: &str, expected: u64, id: &str) -> Result<Option<u64>, Fault> {
        if self.last(subject).await?.map_or(0, |last| last.sequence) == expected {
            return Err(Fault::Passing("another write is under way".to_owned()));
        }
        let next = self.first(subject, expected + 1).await?;
        let is_own =
            |it: &StreamMessage| it.headers.get(WRITE_ID).is_some_and(|own| own.as_str() == id);
        Ok(next.filter(is_own).map(|own| own.sequence))
    }

    /// The largest payload that leaves room for headers.
    pub fn room(&self) -> usize {
        self.connection.client().max_payload().saturating_sub(1024)
    }

    /// Removes what there is now. A request that arrives late cannot remove anything newer.
    pub async fn purge(&self, filter: &str) -> Result<()> {
        let Some(last) = self.last(filter).await? else { return Ok(()) };
        let purge = || async {
            self.raw.purge().filter(filter).sequence(last.sequence + 1).await?;
            Ok(())
        };
        Box::pin(self.connection.persist(WRITING, purge)).await
    }

    /// By the clock that stamps the stream's messages.
    pub async fn now(&self) -> Result<SystemTime> {
        #[derive(Deserialize)]
        struct Info {
            ts: DateTime<Utc>,
        }
        let ask = || async {
            let subject = format!("STREAM.INFO.{}", self.name);
            match self.connection.jetstream().request(subject, &json!({})).await? {
                Response::Ok(Info { ts }) => Ok(ts.into()),
                Response::Err { error } => Err(Fault::from(&error)),
            }
        };
        Box::pin(self.connection.persist(READING, ask)).await
    }
}

fn found(got: Result<StreamMessage, RawMessageError>) -> Result<Option<StreamMessage>, Fault> {
    match got {
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        got => Ok(Some(got?)),
    }
}

fn is_out_of_turn(error: &PublishError) -> bool {
    let refusal = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
    matches!(
        refusal.map(jetstream::Error::error_code),
        Some(
            ErrorCode::STREAM_WRONG_LAST_SEQUENCE | ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT
        )
    )
}
