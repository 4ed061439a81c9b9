//! A conversation as one provider may see it.
//!
//! Invariant: how a message is shown depends only on the messages before it, so each request
//! extends the one before. Caches and signed reasoning both rely on that.

use std::borrow::Cow;
use std::collections::HashSet;

use serde::Serialize;
use serde_json::value::RawValue;

use super::Call;
use crate::journal::{Message, Reply, ToolCall, ToolResult};

/// Stand in for empty text, which several APIs refuse.
const NO_TEXT: &str = "(empty)";
const NO_OUTPUT: &str = "(no output)";

/// The tightest limits among the APIs.
const LONGEST_ID: usize = 40;
const LONGEST_NAME: usize = 64;
const MADE_UP: &str = "gl";

pub enum Turn<'a> {
    User(&'a str),
    /// A reply of the model that is being called, in its own JSON.
    Native(&'a RawValue),
    /// Any other reply. It has text, calls or both.
    Neutral {
        text: Option<&'a str>,
        calls: Vec<PastCall<'a>>,
    },
    Results(Vec<PastResult<'a>>),
}

pub struct PastCall<'a> {
    pub id: Cow<'a, str>,
    pub name: &'a str,
    pub arguments: &'a RawValue,
}

pub struct PastResult<'a> {
    pub id: Cow<'a, str>,
    /// Whether the model that is being called chose that id.
    pub native_id: bool,
    pub name: &'a str,
    pub output: Output<'a>,
    pub is_error: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Output<'a> {
    Quoted(&'a RawValue),
    Text(Cow<'a, str>),
}

impl<'a> PastResult<'a> {
    fn of(result: &'a ToolResult, id: Cow<'a, str>, name: &'a str, native_id: bool) -> Self {
        let text = filled(&result.output);
        let output = match text.filter(|_| !result.is_error).and_then(|_| result.quoted_output()) {
            Some(quoted) => Output::Quoted(quoted),
            None => Output::Text(text.unwrap_or(NO_OUTPUT).into()),
        };
        Self { id, native_id, name, output, is_error: result.is_error }
    }

    /// The id, and the output for an API that has no flag for errors.
    pub fn flagged(self) -> (Cow<'a, str>, Output<'a>) {
        match self.output {
            Output::Text(text) if self.is_error => {
                (self.id, Output::Text(format!("Error: {text}").into()))
            }
            output => (self.id, output),
        }
    }
}

pub fn turns<'a>(call: &Call<'a>) -> impl Iterator<Item = Turn<'a>> {
    let messages = call.request.messages;
    let mut taken = HashSet::with_capacity(messages.len());
    // The ids and names under which the last reply's calls were shown, and whether natively.
    let mut open: Vec<(Cow<'a, str>, &'a str, bool)> = Vec::new();
    messages.iter().enumerate().map(move |(position, message)| match message {
        Message::User(text) => Turn::User(filled(text).unwrap_or(NO_TEXT)),
        Message::Assistant(reply) => {
            open.clear();
            if let Some(json) = native_json(reply, call) {
                taken.extend(reply.calls.iter().map(|call| call.id.as_str()));
                open.extend(
                    reply.calls.iter().map(|call| (call.id.as_str().into(), &*call.name, true)),
                );
                return Turn::Native(json);
            }
            let shown = |(index, call): (usize, &'a ToolCall)| PastCall {
                id: match is_legal(&call.id, LONGEST_ID) && taken.insert(&call.id) {
                    true => call.id.as_str().into(),
                    false => made_up_id(position, index).into(),
                },
                name: if is_legal(&call.name, LONGEST_NAME) { &call.name } else { "unknown_tool" },
                arguments: object_or_empty(&call.arguments),
            };
            let calls: Vec<_> = reply.calls.iter().enumerate().map(shown).collect();
            open.extend(calls.iter().map(|call| (call.id.clone(), call.name, false)));
            Turn::Neutral {
                text: filled(&reply.text).or(calls.is_empty().then_some(NO_TEXT)),
                calls,
            }
        }
        Message::ToolResults(results) => {
            let shown = results.iter().zip(open.drain(..)).map(|(result, (id, name, native))| {
                let native_id = native && !is_made_up(&id);
                PastResult::of(result, id, name, native_id)
            });
            Turn::Results(shown.collect())
        }
    })
}

fn native_json<'a>(reply: &'a Reply, call: &Call) -> Option<&'a RawValue> {
    let native = reply.native.as_ref()?;
    let own = native.api == call.api && native.provider == call.provider;
    (own && native.model == call.request.model).then_some(&native.json)
}

fn filled(text: &str) -> Option<&str> {
    (!text.trim_start().is_empty()).then_some(text)
}

/// Servers parse the arguments of past calls, and refuse the request if one is malformed.
pub fn object_or_empty(arguments: &str) -> &RawValue {
    let object = |text| {
        serde_json::from_str(text).ok().filter(|json: &&RawValue| json.get().starts_with('{'))
    };
    object(arguments).or_else(|| object("{}")).unwrap_or(RawValue::NULL)
}

/// Whether every API accepts the call's id as it is.
pub fn has_portable_id(call: &ToolCall) -> bool {
    is_legal(&call.id, LONGEST_ID)
}

fn is_legal(word: &str, longest: usize) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
    (1..=longest).contains(&word.len()) && word.bytes().all(allowed)
}

/// Nine letters and digits, which even the strictest servers accept.
pub fn made_up_id(position: usize, index: usize) -> String {
    format!("{MADE_UP}{position:04}{index:03}")
}

fn is_made_up(id: &str) -> bool {
    id.strip_prefix(MADE_UP).is_some_and(|rest| rest.len() >= 7 && rest.parse::<u64>().is_ok())
}
