//! What the rest of gangline knows about a model API.

use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};

use super::Transcript;
use crate::config::Effort;
use crate::journal::{Message, Reply, ToolSpec};

#[async_trait]
pub trait Provider: Send + Sync {
    /// Makes one attempt. Retries belong to the caller, which records them.
    /// `on_text` sees the reply's text as it arrives.
    async fn complete(
        &self,
        request: &Request<'_>,
        on_text: &(dyn for<'t> Fn(&'t str) + Sync),
    ) -> Result<Reply, ProviderError>;
}

pub struct Request<'a> {
    pub model: &'a str,
    pub system: &'a str,
    pub tools: &'a [ToolSpec],
    pub messages: &'a [Message],
    pub transcript: &'a Transcript,
    pub max_output_tokens: u64,
    pub effort: Option<Effort>,
    pub caller: Caller<'a>,
}

/// Sent as headers, so that a gateway can attribute cost.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    pub run: &'a str,
    pub agent: &'a str,
    pub item: Option<&'a str>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ProviderError {
    pub kind: Trouble,
    /// The cause in one line, with the provider's own words.
    pub message: String,
    /// Whether the model may have started work, so that the attempt may be charged for.
    pub maybe_billed: bool,
}

/// Failures, sorted by what to do about them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// A rate limit, an overload, a lost connection, or a cut or silent stream.
    Transient {
        retry_after: Option<Duration>,
    },
    /// The money or the allowance is used up.
    Quota {
        resets_at: Option<DateTime<Utc>>,
    },
    ContextOverflow,
    KeyRejected,
    UnknownModel,
    /// Any other answer that the same request would get again.
    Rejected,
}

impl ProviderError {
    /// The exchange broke off or made no sense after the model may have started.
    pub fn cut(message: impl Into<String>) -> Self {
        Self::billed(Trouble::Transient { retry_after: None }, message)
    }

    pub fn billed(kind: Trouble, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), maybe_billed: true }
    }

    pub fn unbilled(kind: Trouble, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), maybe_billed: false }
    }
}
