//! A conversation with a model, in a form that no provider owns.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::config::Api;

#[derive(Clone, Debug)]
pub enum Message {
    User(String),
    Assistant(Reply),
    /// One result for each call of the reply before it, in the same order.
    ToolResults(Vec<ToolResult>),
}

impl Message {
    pub fn reply(&self) -> Option<&Reply> {
        match self {
            Self::Assistant(reply) => Some(reply),
            Self::User(_) | Self::ToolResults(_) => None,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reply {
    pub text: String,
    pub calls: Vec<ToolCall>,
    pub stop: StopReason,
    pub usage: Usage,
    /// Absent where the fields above say all that the provider needs back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub native: Option<NativeTurn>,
}

/// A reply in its provider's own JSON. Signed reasoning is only accepted back byte for byte.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NativeTurn {
    pub api: Api,
    pub provider: String,
    pub model: String,
    pub json: Box<RawValue>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopReason {
    /// The model ended its turn, with or without tool calls.
    Complete,
    /// The reply hit the output limit, so its calls may be cut short and must not run.
    OutputLimit,
    Refused,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ToolCall {
    pub id: String,
    pub name: String,
    /// As the model wrote them, which need not be valid JSON.
    pub arguments: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ToolResult {
    pub call_id: String,
    pub name: String,
    pub output: String,
    pub is_error: bool,
}

impl ToolResult {
    pub fn new(call: &ToolCall, output: String, is_error: bool) -> Self {
        let (call_id, name) = (call.id.clone(), call.name.clone());
        Self { call_id, name, output, is_error }
    }
}

/// A tool as it is offered to a model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ToolSpec {
    pub name: String,
    pub description: String,
    /// A JSON Schema for an object.
    pub parameters: Box<RawValue>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Usage {
    /// The whole prompt, cache reads and writes included.
    pub input_tokens: u64,
    pub cached_tokens: u64,
    pub cache_write_tokens: u64,
    /// The whole reply, reasoning included.
    pub output_tokens: u64,
}

impl Usage {
    pub fn total(&self) -> u64 {
        self.input_tokens.saturating_add(self.output_tokens)
    }
}

impl std::ops::AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.input_tokens = self.input_tokens.saturating_add(other.input_tokens);
        self.cached_tokens = self.cached_tokens.saturating_add(other.cached_tokens);
        self.cache_write_tokens = self.cache_write_tokens.saturating_add(other.cache_write_tokens);
        self.output_tokens = self.output_tokens.saturating_add(other.output_tokens);
    }
}

/// How one run of a coding CLI ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CliOutcome {
    Answered,
    /// It reported an error, or exited without a result.
    Failed,
    /// Its conversation no longer fits in the model's context.
    Full,
    /// It was stopped for repeating itself.
    Looping,
    Interrupted,
}
