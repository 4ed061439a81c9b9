//! One call to a model API: send, wait within the time-outs, and read the reply or the error.

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures::{Stream, StreamExt, stream};
use reqwest::Response;
use reqwest::header::{CONTENT_TYPE, LOCATION};
use tokio::time::timeout;

use super::endpoint::Endpoint;
use super::wire::{self, Adapter, Call, Draft, OnText};
use super::{Provider, ProviderError, Request, Trouble, failure};
use crate::clock;
use crate::config::{Api, Effort, Span};
use crate::http::root_cause;
use crate::journal::{Reply, StopReason, Usage};
use crate::limits::{ERROR_BODY_BYTES, REPLY_BYTES};
use crate::text::{clipped, one_line};

/// How long a finished stream may take to close, so that its connection can be used again.
const CLOSING_TIME: Duration = Duration::from_millis(100);
const LONGEST_MESSAGE: usize = 600;
/// For a server that reports no usage.
const BYTES_PER_TOKEN: usize = 4;

/// `efforts` are those that the model accepts.
pub(super) fn provider(endpoint: &Arc<Endpoint>, efforts: &[Effort]) -> Arc<dyn Provider> {
    match endpoint.api {
        Api::Anthropic => Http::<wire::Anthropic>::shared(endpoint, efforts),
        Api::OpenaiResponses => Http::<wire::Responses>::shared(endpoint, efforts),
        Api::Gemini => Http::<wire::Gemini>::shared(endpoint, efforts),
        _ => Http::<wire::Chat>::shared(endpoint, efforts),
    }
}

struct Http<A> {
    endpoint: Arc<Endpoint>,
    efforts: Vec<Effort>,
    adapter: PhantomData<fn() -> A>,
}

#[async_trait]
impl<A: Adapter> Provider for Http<A> {
    async fn complete(
        &self,
        request: &Request<'_>,
        on_text: &(dyn for<'t> Fn(&'t str) + Sync),
    ) -> Result<Reply, ProviderError> {
        self.converse(request, on_text).await.map_err(|error| self.tidy(error))
    }
}

impl<A: Adapter> Http<A> {
    fn shared(endpoint: &Arc<Endpoint>, efforts: &[Effort]) -> Arc<dyn Provider> {
        Arc::new(Self {
            endpoint: endpoint.clone(),
            efforts: efforts.to_vec(),
            adapter: PhantomData,
        })
    }

    async fn converse(
        &self,
        request: &Request<'_>,
        on_text: OnText<'_>,
    ) -> Result<Reply, ProviderError> {
        let Endpoint { provider, api, dialect, .. } = &*self.endpoint;
        let mut call = Call {
            request,
            dialect,
            api: *api,
            provider,
            effort: request.effort.and_then(|wanted| self.nearest_effort(wanted)),
            output_limit: request.max_output_tokens,
        };
        let mut adapter = A::default();
        let mut usage = Usage::default();
        loop {
            let body = adapter.request(&call).map_err(|cause| {
                ProviderError::unbilled(
                    Trouble::Rejected,
                    format!("cannot write the request: {cause}"),
                )
            })?;
            let sent = body.len();
            let exchange = self.exchange(request, body, &mut adapter, on_text).await;
            let mut draft = exchange.and_then(|()| adapter.finish(&call)).map_err(|error| {
                ProviderError { maybe_billed: error.maybe_billed || usage.total() > 0, ..error }
            })?;
            let hop = reported_or_estimated(&draft, sent, call.output_limit);
            usage += hop;
            if draft.unfinished {
                // Each further hop is billed for the prompt and for all output so far. That comes
                // out of the output limit too, or the call could pass the sum reserved for it.
                let spent = hop.output_tokens.saturating_add(hop.total());
                call.output_limit = call.output_limit.saturating_sub(spent);
                if call.output_limit > 0 {
                    continue;
                }
                draft.stop = StopReason::OutputLimit;
            }
            return Ok(Draft { usage, ..draft }.into_reply(&call));
        }
    }

    /// The least accepted effort that is at least `wanted`, or else the greatest.
    fn nearest_effort(&self, wanted: Effort) -> Option<Effort> {
        let accepted = self.efforts.iter().copied();
        accepted.clone().filter(|effort| *effort >= wanted).min().or(accepted.max())
    }

    async fn exchange(
        &self,
        request: &Request<'_>,
        body: Vec<u8>,
        adapter: &mut A,
        on_text: OnText<'_>,
    ) -> Result<(), ProviderError> {
        let endpoint = &self.endpoint;
        let response = self.send(request, body).await?;
        if !response.status().is_success() {
            return Err(self.refusal(response).await);
        }
        let media = response.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        // Some servers stream or not whatever they were asked.
        let streamed = match media.unwrap_or_default() {
            media if media.contains("event-stream") => true,
            media if media.contains("json") => false,
            media if media.contains("html") => {
                let url = endpoint.shown_url();
                let message = format!("{url} answered with a web page; check `base_url`");
                return Err(ProviderError::unbilled(Trouble::Rejected, message));
            }
            _ => endpoint.dialect.stream,
        };
        let patience = if streamed { endpoint.idle_timeout } else { endpoint.reply_timeout };
        let mut chunks = std::pin::pin!(chunks(response, patience).fuse());
        if !streamed {
            return wire::read_whole(adapter, chunks, on_text).await;
        }
        wire::read_stream(adapter, chunks.as_mut(), on_text).await?;
        drop(timeout(CLOSING_TIME, chunks.count()).await);
        Ok(())
    }

    async fn send(&self, request: &Request<'_>, body: Vec<u8>) -> Result<Response, ProviderError> {
        let endpoint = &self.endpoint;
        let client = endpoint.client().map_err(|cause| {
            let message = format!("cannot set up HTTP: {}", root_cause(cause));
            ProviderError::unbilled(Trouble::Rejected, message)
        })?;
        let post =
            client.post(endpoint.url(request.model)).headers(endpoint.headers(request.caller));
        match timeout(endpoint.reply_timeout, post.body(body).send()).await {
            Ok(Ok(response)) => Ok(response),
            Ok(Err(cause)) if cause.is_connect() => {
                let cause = root_cause(&cause);
                // No amount of waiting makes a certificate trusted.
                let kind = match cause.contains("certificate") {
                    true => Trouble::Rejected,
                    false => Trouble::Transient { retry_after: None },
                };
                let message = format!("cannot reach {}: {cause}", endpoint.shown_url());
                Err(ProviderError::unbilled(kind, message))
            }
            Ok(Err(cause)) => Err(lost(&cause)),
            Err(_) => Err(silent(endpoint.reply_timeout)),
        }
    }

    async fn refusal(&self, mut response: Response) -> ProviderError {
        let (status, headers) = (response.status(), std::mem::take(response.headers_mut()));
        let url = self.endpoint.shown_url();
        if status.is_redirection() {
            let target = headers.get(LOCATION).and_then(|value| value.to_str().ok());
            let target = target.and_then(|target| target.split('?').next()).unwrap_or("elsewhere");
            let message = format!(
                "{url} redirects to {target} (HTTP {}), and redirects are never followed; \
                 if you trust that address, put it in `base_url`",
                status.as_u16()
            );
            return ProviderError::unbilled(Trouble::Rejected, message);
        }
        let mut body = Vec::new();
        let mut chunks = std::pin::pin!(chunks(response, self.endpoint.idle_timeout));
        while body.len() < ERROR_BODY_BYTES
            && let Some(Ok(chunk)) = chunks.next().await
        {
            body.extend_from_slice(&chunk);
        }
        let body = String::from_utf8_lossy(&body);
        let mut error = failure::from_response(status.as_u16(), &headers, &body, clock::now());
        if error.kind == Trouble::Rejected && matches!(status.as_u16(), 404 | 405) {
            let api = self.endpoint.api;
            error.message = format!(
                "{url} does not serve the {api} API, so check `base_url` and `api`: {}",
                error.message
            );
        }
        error
    }

    /// Makes a message safe to record and to print: one short line with no key in it.
    fn tidy(&self, error: ProviderError) -> ProviderError {
        let mut message =
            clipped(&one_line(&self.endpoint.redact(&error.message)), LONGEST_MESSAGE);
        if error.kind == Trouble::KeyRejected {
            message += &match self.endpoint.key_variable() {
                Some(variable) => format!(" (the key came from {variable})"),
                None => " (no key was sent; name its variable in `key_env`)".to_owned(),
            };
        }
        ProviderError { message, ..error }
    }
}

/// A call is never free, so a reply without usage must not get round a budget.
fn reported_or_estimated(draft: &Draft, bytes_sent: usize, output_limit: u64) -> Usage {
    if draft.usage.total() > 0 {
        return draft.usage;
    }
    let tokens = |bytes: usize| bytes.div_ceil(BYTES_PER_TOKEN) as u64;
    let arguments: usize = draft.calls.iter().map(|call| call.arguments.len()).sum();
    Usage {
        input_tokens: tokens(bytes_sent),
        output_tokens: tokens(draft.text.len() + arguments).min(output_limit),
        ..Usage::default()
    }
}

/// The body, which ends with an error at a silence of `patience` or past the size limit.
fn chunks(
    response: Response,
    patience: Duration,
) -> impl Stream<Item = Result<Bytes, ProviderError>> + Send {
    stream::try_unfold((response, 0), move |(mut response, read)| async move {
        let chunk = timeout(patience, response.chunk()).await.map_err(|_| silent(patience))?;
        let Some(chunk) = chunk.map_err(|cause| lost(&cause))? else { return Ok(None) };
        let read = read + chunk.len();
        if read > REPLY_BYTES {
            let message =
                format!("the reply is larger than the limit of {} MiB", REPLY_BYTES >> 20);
            return Err(ProviderError::billed(Trouble::Rejected, message));
        }
        Ok(Some((chunk, (response, read))))
    })
}

fn silent(time: Duration) -> ProviderError {
    ProviderError::cut(format!("the server sent nothing for {}", Span(time)))
}

fn lost(cause: &reqwest::Error) -> ProviderError {
    ProviderError::cut(format!("the connection was lost: {}", root_cause(cause)))
}
