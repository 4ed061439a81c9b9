use std::borrow::Cow;

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::config::{Effort, OutputLimitField};
use crate::llm::wire::adapter::{CacheMark, Call};
use crate::llm::wire::history::{PastCall, Turn};
use crate::llm::wire::transcript::Items;

#[derive(Serialize)]
struct Body<'a> {
    model: &'a str,
    #[serde(flatten)]
    output_limit: OutputLimit,
    stream: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    stream_options: Option<StreamOptions>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reasoning_effort: Option<Effort>,
    /// Gateways pass this on to the vendors that cache only when asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    cache_control: Option<CacheMark>,
    #[serde(flatten)]
    extra: &'a Map<String, Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tools: Vec<Tool<'a>>,
    messages: Items<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum OutputLimit {
    MaxTokens(u64),
    MaxCompletionTokens(u64),
}

#[derive(Serialize)]
struct StreamOptions {
    include_usage: bool,
}

#[derive(Serialize)]
#[serde(tag = "type", content = "function", rename_all = "lowercase")]
enum Tool<'a> {
    Function { name: &'a str, description: &'a str, parameters: &'a RawValue },
}

#[derive(Serialize)]
#[serde(tag = "role", rename_all = "lowercase")]
enum Message<'a> {
    System {
        content: &'a str,
    },
    User {
        content: &'a str,
    },
    Assistant {
        content: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        reasoning_content: Option<&'a str>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        tool_calls: Vec<ToolCall<'a>>,
    },
    Tool {
        tool_call_id: Cow<'a, str>,
        content: Cow<'a, str>,
    },
    #[serde(untagged)]
    Native(&'a RawValue),
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "function")]
struct ToolCall<'a> {
    id: Cow<'a, str>,
    function: Function<'a>,
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    arguments: &'a str,
}

pub fn write(call: &Call) -> serde_json::Result<Vec<u8>> {
    let dialect = call.dialect;
    let tools = call.request.tools.iter().map(|tool| Tool::Function {
        name: &tool.name,
        description: &tool.description,
        parameters: &tool.parameters,
    });
    call.serialize(&Body {
        model: call.request.model,
        output_limit: match dialect.output_limit_field {
            OutputLimitField::MaxTokens => OutputLimit::MaxTokens(call.output_limit),
            OutputLimitField::MaxCompletionTokens => {
                OutputLimit::MaxCompletionTokens(call.output_limit)
            }
        },
        stream: dialect.stream,
        stream_options: (dialect.stream && dialect.stream_usage)
            .then_some(StreamOptions { include_usage: true }),
        reasoning_effort: call.unless_set("reasoning_effort", call.effort),
        cache_control: call.cache_mark(),
        extra: &dialect.extra_body,
        tools: tools.collect(),
        messages: Items::of(call, |turn| Ok(messages(call, turn)))?
            .after(call.system().map(|content| Message::System { content }))?,
    })
}

fn messages<'a>(call: &Call, turn: Turn<'a>) -> Vec<Message<'a>> {
    match turn {
        Turn::User(content) => vec![Message::User { content }],
        Turn::Native(message) => vec![Message::Native(message)],
        Turn::Neutral { text, calls } => vec![Message::Assistant {
            content: text,
            reasoning_content: call.dialect.requires_reasoning.then_some(""),
            tool_calls: calls.into_iter().map(tool_call).collect(),
        }],
        Turn::Results(results) => Vec::from_iter(results.into_iter().map(|result| Message::Tool {
            content: result.flagged_output(),
            tool_call_id: result.id,
        })),
    }
}

fn tool_call(PastCall { id, name, arguments }: PastCall) -> ToolCall {
    ToolCall { id, function: Function { name, arguments: arguments.get() } }
}
