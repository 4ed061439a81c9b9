use std::borrow::Cow;

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::config::Effort;
use crate::llm::wire::adapter::{CacheMark, Call};
use crate::llm::wire::history::{PastCall, PastResult, Turn};
use crate::llm::wire::transcript::Items;

#[derive(Serialize)]
struct Body<'a> {
    model: &'a str,
    max_tokens: u64,
    stream: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_config: Option<OutputConfig>,
    /// Marks the last block, wherever that is, so that no earlier message ever changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    cache_control: Option<CacheMark>,
    #[serde(flatten)]
    extra: &'a Map<String, Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tools: Vec<Tool<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    system: Option<[Block<'a>; 1]>,
    messages: Items<'a>,
}

#[derive(Serialize)]
struct OutputConfig {
    effort: Effort,
}

#[derive(Serialize)]
struct Tool<'a> {
    name: &'a str,
    description: &'a str,
    input_schema: &'a RawValue,
}

#[derive(Serialize)]
#[serde(tag = "role", content = "content", rename_all = "lowercase")]
enum Message<'a> {
    User(Vec<Block<'a>>),
    Assistant(Vec<Block<'a>>),
    #[serde(rename = "assistant")]
    Native(&'a RawValue),
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Block<'a> {
    Text {
        text: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        cache_control: Option<CacheMark>,
    },
    ToolUse {
        id: Cow<'a, str>,
        name: &'a str,
        input: &'a RawValue,
    },
    ToolResult {
        tool_use_id: Cow<'a, str>,
        content: &'a str,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        is_error: bool,
    },
}

pub fn write(call: &Call) -> serde_json::Result<Vec<u8>> {
    let tools = call.request.tools.iter().map(|tool| Tool {
        name: &tool.name,
        description: &tool.description,
        input_schema: &tool.parameters,
    });
    call.serialize(&Body {
        model: call.request.model,
        max_tokens: call.output_limit,
        stream: call.dialect.stream,
        output_config: call
            .unless_set("output_config", call.effort)
            .map(|effort| OutputConfig { effort }),
        cache_control: call.cache_mark(),
        extra: &call.dialect.extra_body,
        tools: tools.collect(),
        // A mark of its own lets all agents of one role share the tools and the system prompt.
        system: call.system().map(|text| [Block::Text { text, cache_control: call.cache_mark() }]),
        messages: Items::of(call, |turn| Ok([message(turn)]))?,
    })
}

fn message(turn: Turn) -> Message {
    let text_block = |text| Block::Text { text, cache_control: None };
    match turn {
        Turn::User(text) => Message::User(vec![text_block(text)]),
        Turn::Native(blocks) => Message::Native(blocks),
        Turn::Neutral { text, calls } => {
            let block =
                |PastCall { id, name, arguments }| Block::ToolUse { id, name, input: arguments };
            Message::Assistant(
                text.map(text_block).into_iter().chain(calls.into_iter().map(block)).collect(),
            )
        }
        Turn::Results(results) => {
            let block = |PastResult { id, output, is_error, .. }| Block::ToolResult {
                tool_use_id: id,
                content: output,
                is_error,
            };
            Message::User(results.into_iter().map(block).collect())
        }
    }
}
