//! Feeds a reply's bytes to an adapter, watching for errors that come under a success status.

use bytes::Bytes;
use futures::{Stream, StreamExt, TryStreamExt, stream};
use sse_stream::SseByteStream;

use super::adapter::Progress;
use super::{Adapter, OnText};
use crate::clock;
use crate::llm::{ProviderError, failure};

/// Reads events until the adapter has seen the last one or the body ends.
pub async fn read_stream(
    adapter: &mut impl Adapter,
    chunks: impl Stream<Item = Result<Bytes, ProviderError>>,
    on_text: OnText<'_>,
) -> Result<(), ProviderError> {
    // Some servers leave out the blank line that ends the last event.
    let closed = chunks.chain(stream::iter([Ok(Bytes::from_static(b"\n\n"))]));
    let mut events = std::pin::pin!(SseByteStream::new(closed));
    while let Some(event) = events.try_next().await.map_err(broken)? {
        let data = event.data.as_deref().unwrap_or_default().trim();
        if event.event.as_deref() == Some("error") {
            return Err(failure::from_event(data, clock::now()));
        }
        if let Some(error) = failure::in_payload(data, clock::now) {
            return Err(error);
        }
        if !data.is_empty() {
            match adapter.event(data, on_text) {
                Ok(Progress::More) => {}
                Ok(Progress::Done) => break,
                // Gateways end streams of every API the way that Chat Completions does.
                Err(_) if data == "[DONE]" => break,
                Err(cause) => return Err(unreadable(&cause)),
            }
        }
    }
    Ok(())
}

pub async fn read_whole(
    adapter: &mut impl Adapter,
    chunks: impl Stream<Item = Result<Bytes, ProviderError>>,
    on_text: OnText<'_>,
) -> Result<(), ProviderError> {
    let mut chunks = std::pin::pin!(chunks);
    let mut body = Vec::new();
    while let Some(chunk) = chunks.try_next().await? {
        body.extend_from_slice(&chunk);
    }
    let body = String::from_utf8_lossy(&body);
    let body = body.trim_start_matches('\u{feff}');
    match failure::in_payload(body, clock::now) {
        Some(error) => Err(error),
        None => adapter.whole(body, on_text).map_err(|cause| unreadable(&cause)),
    }
}

fn broken(error: sse_stream::Error) -> ProviderError {
    if let sse_stream::Error::Body(cause) = &error
        && let Some(own) = cause.downcast_ref::<ProviderError>()
    {
        return own.clone();
    }
    ProviderError::cut(format!("the reply is not a valid event stream: {error}"))
}

fn unreadable(cause: &serde_json::Error) -> ProviderError {
    match cause.is_eof() {
        true => super::adapter::ended_early(),
        false => ProviderError::cut(format!("cannot read the reply: {cause}")),
    }
}
