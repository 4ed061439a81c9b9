//! Finds the result in a CLI's last message, since a CLI has no `finish` to call.

use serde::Deserialize;
use serde_json::{Deserializer, Value};

use crate::agent::definition::ResultSchema;
use crate::journal::ToolCall;

/// Bounds the search through a long message that is not JSON.
const MOST_STARTS: usize = 1000;

/// The last JSON object in `text` that fits, whatever words or fences are around it. The error is
/// for the model.
pub fn result_in(text: &str, schema: &ResultSchema) -> Result<Value, String> {
    last_object(text, |value| schema.check(&value).map(|()| value))
}

/// The calls that a CLI has ended its message with, for tools that only the leader has.
pub fn requests_in(text: &str) -> Vec<ToolCall> {
    #[derive(Deserialize)]
    struct Requests {
        requests: Vec<Request>,
    }
    #[derive(Deserialize)]
    struct Request {
        tool: String,
        #[serde(default)]
        arguments: Value,
    }
    let read = |value| serde_json::from_value::<Requests>(value).map_err(|cause| cause.to_string());
    let requests = last_object(text, read).into_iter().flat_map(|found| found.requests);
    let call = |(index, Request { tool, arguments }): (usize, _)| ToolCall {
        id: format!("request_{index}"),
        name: tool,
        arguments: arguments.to_string(),
    };
    requests.enumerate().map(call).collect()
}

fn last_object<T>(text: &str, accept: impl Fn(Value) -> Result<T, String>) -> Result<T, String> {
    let (mut rest, mut best) = (text, Err("- your last message holds no JSON object".to_owned()));
    for _ in 0..MOST_STARTS {
        let Some(start) = rest.find('{') else { break };
        let mut values = Deserializer::from_str(&rest[start..]).into_iter::<Value>();
        let mut length = 1;
        if let Some(Ok(value)) = values.next() {
            length = values.byte_offset();
            let verdict = accept(value);
            best = if verdict.is_ok() || best.is_err() { verdict } else { best };
        }
        rest = &rest[start + length..];
    }
    best
}
