//! A stand-in for a model that plays replies from a file, for the demo and for testing workflows.

use std::path::Path;

use async_trait::async_trait;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Provider, ProviderError, Request, Trouble};
use crate::config::Span;
use crate::error::{Error, Result};
use crate::formats::yaml;
use crate::journal::{Message, Reply, StopReason, ToolCall, Usage};
use crate::text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scripted {
    /// How long each reply takes, so that a person can follow along.
    #[serde(default)]
    delay: Span,
    conversations: Vec<Script>,
}

/// The first script that matches a conversation supplies its replies.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Script {
    agent: String,
    item: Option<String>,
    /// Text that the packet must hold.
    when: Option<String>,
    turns: Vec<Turn>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Turn {
    #[serde(default)]
    say: String,
    /// Each maps one tool's name to its arguments.
    #[serde(default)]
    call: Vec<Map<String, Value>>,
}

impl Scripted {
    pub fn load(path: &Path) -> Result<Self> {
        let source = text::read_text(path)?.ok_or_else(|| {
            Error::input(format!("there is no script {}", path.display()))
                .hint("correct the provider's `script`")
        })?;
        yaml::parse(&source, path.display())
    }

    fn turn_for(&self, request: &Request<'_>) -> Option<(usize, &Turn)> {
        let Some(Message::User(packet)) = request.messages.first() else { return None };
        let script = self.conversations.iter().find(|script| {
            script.agent == request.caller.agent
                && script.item.as_deref().is_none_or(|item| Some(item) == request.caller.item)
                && script.when.as_ref().is_none_or(|text| packet.contains(text))
        })?;
        let played = request.messages.iter().filter(|m| matches!(m, Message::Assistant(_))).count();
        Some((played, script.turns.get(played)?))
    }
}

#[async_trait]
impl Provider for Scripted {
    async fn complete(
        &self,
        request: &Request<'_>,
        on_text: &(dyn for<'t> Fn(&'t str) + Sync),
    ) -> Result<Reply, ProviderError> {
        let (played, turn) = self.turn_for(request).ok_or_else(|| {
            let message =
                format!("the script has no further reply for the {}", request.caller.agent);
            ProviderError::unbilled(Trouble::Rejected, message)
        })?;
        on_text(&turn.say);
        tokio::time::sleep(self.delay.0).await;
        let calls =
            turn.call.iter().flatten().enumerate().map(|(index, (name, arguments))| ToolCall {
                id: format!("call_{played}_{index}"),
                name: name.clone(),
                arguments: arguments.to_string(),
            });
        Ok(Reply {
            text: turn.say.clone(),
            calls: calls.collect(),
            stop: StopReason::Complete,
            usage: Usage::default(),
            native: None,
        })
    }
}
