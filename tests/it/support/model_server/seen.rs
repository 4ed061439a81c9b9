//! A request as a test sees it, whatever its protocol.

use std::collections::BTreeMap;

use serde_json::Value;

use super::conversation::{Conversation, Entry};
use super::socket::Request;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Anthropic,
    Chat,
    Responses,
    Gemini,
}

impl Api {
    pub const ALL: [Self; 4] = [Self::Anthropic, Self::Chat, Self::Responses, Self::Gemini];

    /// The value of the `api` setting.
    pub fn name(self) -> &'static str {
        match self {
            Self::Anthropic => "anthropic",
            Self::Chat => "openai-chat",
            Self::Responses => "openai-responses",
            Self::Gemini => "gemini",
        }
    }

    /// The field of a request that holds the conversation.
    pub fn history_field(self) -> &'static str {
        match self {
            Self::Anthropic | Self::Chat => "messages",
            Self::Responses => "input",
            Self::Gemini => "contents",
        }
    }

    pub(super) fn serving(path: &str) -> Option<Self> {
        let endings = [
            ("/v1/messages", Self::Anthropic),
            ("/v1/chat/completions", Self::Chat),
            ("/v1/responses", Self::Responses),
            (":generateContent", Self::Gemini),
            (":streamGenerateContent?alt=sse", Self::Gemini),
        ];
        endings.into_iter().find(|(ending, _)| path.ends_with(ending)).map(|(_, api)| api)
    }
}

#[derive(Clone, Debug)]
pub struct Seen {
    pub api: Api,
    pub path: String,
    /// By their names in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
    pub streamed: bool,

    pub run: String,
    pub agent: String,
    /// Empty where the agent works on no item.
    pub item: String,

    pub model: String,
    pub output_limit: u64,
    pub system: String,
    pub tools: Vec<String>,
    /// The first user message.
    pub packet: String,
    /// The latest user message, which is the packet until another is sent.
    pub last_user: String,
    /// The number of assistant turns so far.
    pub turn: usize,
    /// The results of the last assistant turn's calls.
    pub results: Vec<SeenResult>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeenResult {
    pub text: String,
    pub is_error: bool,
}

impl Seen {
    pub(super) fn new(api: Api, request: Request, json: &Value, talk: &Conversation) -> Self {
        let Request { path, headers, body, .. } = request;
        let decoded = |name: &str| {
            let value = headers.get(name).map_or("", String::as_str);
            percent_encoding::percent_decode_str(value).decode_utf8_lossy().into_owned()
        };
        let limits = ["max_tokens", "max_completion_tokens", "max_output_tokens"].map(|f| &json[f]);
        let mut limits = limits.into_iter().chain([&json["generationConfig"]["maxOutputTokens"]]);
        let (mut users, mut turn, mut results) = (Vec::new(), 0, Vec::new());
        for entry in &talk.entries {
            match entry {
                Entry::User(text) => users.push(text.as_str()),
                Entry::Assistant(_) => (turn, results) = (turn + 1, Vec::new()),
                Entry::Result { result, .. } => results.push(result.clone()),
            }
        }
        Self {
            api,
            streamed: json["stream"] == true || path.ends_with("alt=sse"),
            run: decoded("x-gangline-run"),
            agent: decoded("x-gangline-agent"),
            item: decoded("x-gangline-item"),
            model: talk.model.clone(),
            output_limit: limits.find_map(Value::as_u64).unwrap_or(0),
            system: talk.system.clone(),
            tools: talk.tools.clone(),
            packet: users.first().copied().unwrap_or_default().to_owned(),
            last_user: users.last().copied().unwrap_or_default().to_owned(),
            turn,
            results,
            path,
            headers,
            body,
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    /// Whether `text` is anywhere in the request.
    pub fn mentions(&self, text: &str) -> bool {
        let quoted = Value::from(text).to_string();
        String::from_utf8_lossy(&self.body).contains(&quoted[1..quoted.len() - 1])
    }

    /// The key that came with the request, in whichever header.
    pub fn key(&self) -> Option<&str> {
        let names = ["authorization", "x-api-key", "x-goog-api-key"];
        let value = names.into_iter().find_map(|name| self.headers.get(name))?;
        Some(value.trim_start_matches("Bearer "))
    }
}
