//! A conversation as one provider may see it.
//!
//! Invariant: how a message is shown depends only on the messages before it, so each request
//! extends the one before. Caches and signed reasoning both rely on that.

use std::borrow::Cow;
use std::collections::HashSet;

use serde_json::value::RawValue;

use super::Call;
use crate::journal::{Message, Reply, ToolCall};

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
    pub output: &'a str,
    pub is_error: bool,
}

impl<'a> PastResult<'a> {
    /// The output for an API that has no flag for errors.
    pub fn flagged_output(&self) -> Cow<'a, str> {
        match self.is_error {
            true => format!("Error: {}", self.output).into(),
            false => self.output.into(),
        }
    }
}

/// The messages from number `first` on, which is never one of results. `taken` holds the ids of the
/// calls before it.
pub fn turns<'a>(
    call: &Call<'a>,
    first: usize,
    taken: &mut HashSet<String>,
) -> impl Iterator<Item = Turn<'a>> {
    let messages = call.request.messages;
    // The ids and names under which the last reply's calls were shown, and whether natively.
    let mut open: Vec<(Cow<'a, str>, &'a str, bool)> = Vec::new();
    messages.iter().enumerate().skip(first).map(move |(position, message)| match message {
        Message::User(text) => Turn::User(filled(text).unwrap_or(NO_TEXT)),
        Message::Assistant(reply) => {
            open.clear();
            if let Some(json) = native_json(reply, call) {
                taken.extend(reply.calls.iter().map(|call| call.id.clone()));
                open.extend(
                    reply.calls.iter().map(|call| (call.id.as_str().into(), &*call.name, true)),
                );
                return Turn::Native(json);
            }
            let shown = |(index, call): (usize, &'a ToolCall)| PastCall {
                id: match is_legal(&call.id, LONGEST_ID) && taken.insert(call.id.clone()) {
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
                let output = filled(&result.output).unwrap_or(NO_OUTPUT);
                let native_id = native && !is_made_up(&id);
                PastResult { id, native_id, name, output, is_error: result.is_error }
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
