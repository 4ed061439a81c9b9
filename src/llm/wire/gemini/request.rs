use std::borrow::Cow;

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use crate::config::Effort;
use crate::llm::wire::adapter::Call;
use crate::llm::wire::history::{PastCall, PastResult, Turn};
use crate::llm::wire::transcript::Items;

/// Accepted on a call that another model made: `skip_thought_signature_validator`, in base64.
const NO_SIGNATURE: &str = "c2tpcF90aG91Z2h0X3NpZ25hdHVyZV92YWxpZGF0b3I=";

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Body<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    continuation_token: Option<&'a str>,
    /// The user's fields and `generationConfig`, which both sides add to.
    #[serde(flatten)]
    settings: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tools: Option<[Tools<'a>; 1]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    system_instruction: Option<Instruction<'a>>,
    contents: Items<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Tools<'a> {
    function_declarations: Vec<Declaration<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Declaration<'a> {
    name: &'a str,
    description: &'a str,
    parameters_json_schema: &'a RawValue,
}

#[derive(Serialize)]
struct Instruction<'a> {
    parts: [Part<'a>; 1],
}

#[derive(Serialize)]
#[serde(tag = "role", content = "parts", rename_all = "lowercase")]
enum Content<'a> {
    User(Vec<Part<'a>>),
    Model(Vec<Part<'a>>),
    #[serde(rename = "model")]
    Native(&'a RawValue),
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum Part<'a> {
    Text { text: &'a str },
    Call { function_call: FunctionCall<'a>, thought_signature: &'static str },
    Response { function_response: FunctionResponse<'a> },
}

#[derive(Serialize)]
struct FunctionCall<'a> {
    name: &'a str,
    args: &'a RawValue,
}

#[derive(Serialize)]
struct FunctionResponse<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<Cow<'a, str>>,
    name: &'a str,
    response: Outcome<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Outcome<'a> {
    Output(&'a str),
    Error(&'a str),
}

pub fn write(call: &Call, continuation_token: Option<&str>) -> serde_json::Result<Vec<u8>> {
    let tools = call.request.tools;
    let declarations = tools.iter().map(|tool| Declaration {
        name: &tool.name,
        description: &tool.description,
        parameters_json_schema: &tool.parameters,
    });
    call.serialize(&Body {
        continuation_token,
        settings: settings(call),
        tools: (!tools.is_empty())
            .then(|| [Tools { function_declarations: declarations.collect() }]),
        system_instruction: call.system().map(|text| Instruction { parts: [Part::Text { text }] }),
        contents: Items::of(call, |turn| Ok([content(turn)]))?,
    })
}

fn settings(call: &Call) -> Map<String, Value> {
    let mut settings = call.dialect.extra_body.clone();
    let mut generation = match settings.remove("generationConfig") {
        Some(Value::Object(own)) => own,
        _ => Map::new(),
    };
    generation.insert("maxOutputTokens".into(), call.output_limit.into());
    if let Some(effort) = call.effort {
        let level = match effort {
            Effort::Low => "LOW",
            Effort::Medium => "MEDIUM",
            Effort::High => "HIGH",
        };
        generation.entry("thinkingConfig").or_insert_with(|| json!({"thinkingLevel": level}));
    }
    settings.insert("generationConfig".into(), generation.into());
    settings
}

fn content(turn: Turn) -> Content {
    match turn {
        Turn::User(text) => Content::User(vec![Part::Text { text }]),
        Turn::Native(parts) => Content::Native(parts),
        Turn::Neutral { text, calls } => {
            let text = text.map(|text| Part::Text { text });
            Content::Model(text.into_iter().chain(calls.into_iter().map(foreign_call)).collect())
        }
        Turn::Results(results) => Content::User(results.into_iter().map(response).collect()),
    }
}

fn foreign_call(PastCall { name, arguments, .. }: PastCall) -> Part {
    Part::Call {
        function_call: FunctionCall { name, args: arguments },
        thought_signature: NO_SIGNATURE,
    }
}

fn response(PastResult { id, native_id, name, output, is_error }: PastResult) -> Part {
    let response = if is_error { Outcome::Error(output) } else { Outcome::Output(output) };
    Part::Response {
        function_response: FunctionResponse { id: native_id.then_some(id), name, response },
    }
}
