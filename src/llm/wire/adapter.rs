//! What every adapter is given, and what it gives back.

use serde::{Deserialize, Serialize};
use serde_json::value::to_raw_value;
use serde_json::{Map, Value};

use super::history;
use crate::config::{Api, Cache, Effort, OutputLimitField};
use crate::journal::{Message, NativeTurn, Reply, StopReason, ToolCall, Usage};
use crate::llm::{ProviderError, Request};

/// Fields that `extra_body` may not set: the conversation, and the limit that budgets rely on.
pub const RESERVED_FIELDS: [&str; 15] = [
    "contents",
    "include",
    "input",
    "instructions",
    "max_completion_tokens",
    "max_output_tokens",
    "max_tokens",
    "messages",
    "model",
    "store",
    "stream",
    "stream_options",
    "system",
    "systemInstruction",
    "tools",
];

pub type OnText<'a> = &'a (dyn for<'t> Fn(&'t str) + Sync);

/// One API. A value holds what has been read of one reply.
pub trait Adapter: Default + Send + 'static {
    fn request(&mut self, call: &Call) -> serde_json::Result<Vec<u8>>;

    /// Reads the data of one event.
    fn event(&mut self, data: &str, on_text: OnText) -> serde_json::Result<Progress>;

    /// Reads a reply that was not streamed.
    fn whole(&mut self, body: &str, on_text: OnText) -> serde_json::Result<()>;

    /// Fails unless the reply reached its end.
    fn finish(&mut self, call: &Call) -> Result<Draft, ProviderError>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    More,
    Done,
}

/// How one server differs from the others that speak its API.
#[derive(Clone, Default)]
pub struct Dialect {
    pub stream: bool,
    pub stream_usage: bool,
    pub cache: Cache,
    pub output_limit_field: OutputLimitField,
    pub requires_reasoning: bool,
    pub extra_body: Map<String, Value>,
}

pub struct Call<'a> {
    pub request: &'a Request<'a>,
    pub dialect: &'a Dialect,
    pub api: Api,
    pub provider: &'a str,
    /// One that the model accepts.
    pub effort: Option<Effort>,
    /// What is left of the request's limit.
    pub output_limit: u64,
}

/// Asks for the prompt up to this point to be cached.
#[derive(Clone, Copy, Serialize)]
#[serde(tag = "type", rename = "ephemeral")]
pub struct CacheMark {
    #[serde(skip_serializing_if = "Option::is_none")]
    ttl: Option<&'static str>,
}

impl Call<'_> {
    /// `value`, unless the user gives `field` a value of their own.
    pub fn unless_set<T>(&self, field: &str, value: Option<T>) -> Option<T> {
        value.filter(|_| !self.dialect.extra_body.contains_key(field))
    }

    pub fn cache_mark(&self) -> Option<CacheMark> {
        let mark = match self.dialect.cache {
            Cache::Off => None,
            Cache::FiveMinutes => Some(CacheMark { ttl: None }),
            Cache::OneHour => Some(CacheMark { ttl: Some("1h") }),
        };
        self.unless_set("cache_control", mark)
    }

    /// The system prompt, unless it is blank, which some APIs refuse.
    pub fn system(&self) -> Option<&str> {
        Some(self.request.system).filter(|system| !system.trim().is_empty())
    }

    /// Writes into a buffer of about the right size: a long conversation is not copied as it grows.
    pub fn serialize(&self, body: &impl Serialize) -> serde_json::Result<Vec<u8>> {
        const PER_MESSAGE: usize = 192;
        const FIXED: usize = 8192;
        let size = |message: &Message| match message {
            Message::User(text) => text.len(),
            Message::Assistant(Reply { native: Some(native), .. }) => native.json.get().len(),
            Message::Assistant(Reply { text, calls, .. }) => {
                text.len() + calls.iter().map(|call| call.arguments.len()).sum::<usize>()
            }
            Message::ToolResults(results) => results.iter().map(|result| result.output.len()).sum(),
        };
        let text: usize = self.request.messages.iter().map(|m| size(m) + PER_MESSAGE).sum();
        // Rounded, so that the allocator can hand out the last request's buffer again.
        let capacity = (FIXED + self.request.system.len() + text + text / 8).next_power_of_two();
        let mut bytes = Vec::with_capacity(capacity);
        serde_json::to_writer(&mut bytes, body)?;
        Ok(bytes)
    }

    /// The id for the reply's next call: the provider's, unless that is missing or taken.
    pub fn id_for(&self, given: Option<&str>, earlier: &[ToolCall]) -> String {
        match given {
            Some(id) if !id.is_empty() && earlier.iter().all(|call| call.id != id) => id.to_owned(),
            _ => history::made_up_id(self.request.messages.len(), earlier.len()),
        }
    }
}

/// A reply as an adapter has read it.
pub struct Draft {
    pub text: String,
    pub calls: Vec<ToolCall>,
    pub stop: StopReason,
    pub usage: Usage,
    /// The turn as the provider wants it back.
    pub native: Value,
    /// Whether `native` holds nothing but the text and the calls.
    pub plain: bool,
    /// Whether another request would carry the reply on.
    pub unfinished: bool,
}

impl Draft {
    pub fn into_reply(self, call: &Call) -> Reply {
        let Self { text, calls, stop, usage, native, plain, .. } = self;
        let redundant = plain && calls.iter().all(history::has_portable_id);
        // No API takes back a turn that is empty or all reasoning.
        let unusable = text.trim().is_empty() && calls.is_empty();
        let json = if redundant || unusable { None } else { to_raw_value(&native).ok() };
        let native = json.map(|json| NativeTurn {
            api: call.api,
            provider: call.provider.to_owned(),
            model: call.request.model.to_owned(),
            json,
        });
        Reply { text, calls, stop, usage, native }
    }
}

/// The cached part of a prompt, as both of OpenAI's APIs report it.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct CacheCounts {
    pub cached_tokens: Option<u64>,
    pub cache_write_tokens: Option<u64>,
}

pub fn ended_early() -> ProviderError {
    ProviderError::cut("the reply broke off before its end")
}

/// A field's text; empty where it has none.
pub fn text_of<'a>(object: &'a Map<String, Value>, field: &str) -> &'a str {
    object.get(field).and_then(Value::as_str).unwrap_or_default()
}

/// Adds a streamed piece to a field's text.
pub fn append(object: &mut Map<String, Value>, field: &str, piece: &str) {
    match object.get_mut(field) {
        Some(Value::String(text)) => text.push_str(piece),
        _ => drop(object.insert(field.to_owned(), piece.into())),
    }
}

/// A call's arguments as text. Servers send a string or an object, and nothing for no arguments.
pub fn arguments_of(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(text)) if !text.trim().is_empty() => text.clone(),
        Some(Value::String(_) | Value::Null) | None => "{}".to_owned(),
        Some(other) => other.to_string(),
    }
}
