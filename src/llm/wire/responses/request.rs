use std::borrow::Cow;

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::config::{Cache, Effort};
use crate::llm::wire::adapter::Call;
use crate::llm::wire::history::{PastCall, Turn};
use crate::llm::wire::transcript::Items;

#[derive(Serialize)]
struct Body<'a> {
    model: &'a str,
    max_output_tokens: u64,
    stream: bool,
    store: bool,
    include: [&'static str; 1],
    #[serde(skip_serializing_if = "Option::is_none")]
    reasoning: Option<Reasoning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prompt_cache_key: Option<String>,
    #[serde(flatten)]
    extra: &'a Map<String, Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tools: Vec<Tool<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    instructions: Option<&'a str>,
    input: Items<'a>,
}

#[derive(Serialize)]
struct Reasoning {
    effort: Effort,
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "function")]
struct Tool<'a> {
    name: &'a str,
    description: &'a str,
    parameters: &'a RawValue,
    /// Strict schemas may have no optional properties.
    strict: bool,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Item<'a> {
    Message {
        role: &'static str,
        content: &'a str,
    },
    FunctionCall {
        call_id: Cow<'a, str>,
        name: &'a str,
        arguments: &'a str,
    },
    FunctionCallOutput {
        call_id: Cow<'a, str>,
        output: Cow<'a, str>,
    },
    #[serde(untagged)]
    Native(&'a RawValue),
}

pub fn write(call: &Call) -> serde_json::Result<Vec<u8>> {
    let tools = call.request.tools.iter().map(|tool| Tool {
        name: &tool.name,
        description: &tool.description,
        parameters: &tool.parameters,
        strict: false,
    });
    call.serialize(&Body {
        model: call.request.model,
        max_output_tokens: call.output_limit,
        stream: call.dialect.stream,
        store: false,
        include: ["reasoning.encrypted_content"],
        reasoning: call.unless_set("reasoning", call.effort).map(|effort| Reasoning { effort }),
        prompt_cache_key: call.unless_set("prompt_cache_key", cache_key(call)),
        extra: &call.dialect.extra_body,
        tools: tools.collect(),
        instructions: call.system(),
        input: Items::of(call, items)?,
    })
}

/// The same for every agent with this system prompt, so that they meet in one cache.
fn cache_key(call: &Call) -> Option<String> {
    let key = || format!("gangline-{:08x}", crc32fast::hash(call.request.system.as_bytes()));
    (call.dialect.cache != Cache::Off).then(key)
}

fn items(turn: Turn<'_>) -> serde_json::Result<Vec<Item<'_>>> {
    let mut items = Vec::new();
    match turn {
        Turn::User(content) => items.push(Item::Message { role: "user", content }),
        Turn::Native(output) => {
            let output: Vec<&RawValue> = serde_json::from_str(output.get())?;
            items.extend(output.into_iter().map(Item::Native));
        }
        Turn::Neutral { text, calls } => {
            items.extend(text.map(|content| Item::Message { role: "assistant", content }));
            items.extend(calls.into_iter().map(|PastCall { id, name, arguments }| {
                Item::FunctionCall { call_id: id, name, arguments: arguments.get() }
            }));
        }
        Turn::Results(results) => items.extend(results.into_iter().map(|result| {
            Item::FunctionCallOutput { output: result.flagged_output(), call_id: result.id }
        })),
    }
    Ok(items)
}
