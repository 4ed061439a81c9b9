use serde::Deserialize;
use serde_json::{Map, Value};

use crate::journal::{StopReason, ToolCall, Usage};
use crate::llm::ProviderError;
use crate::llm::wire::adapter::{
    Adapter, CacheCounts, Call, Draft, OnText, Progress, arguments_of, ended_early, text_of,
};
use crate::llm::wire::history::object_or_empty;

type Item = Map<String, Value>;

#[derive(Default)]
pub struct Responses {
    /// From the `done` events: encrypted reasoning is partial in the others.
    items: Vec<(Option<usize>, Item)>,
    last: Option<Response>,
}

#[derive(Deserialize)]
#[serde(tag = "type")]
enum Event {
    #[serde(rename = "response.output_text.delta")]
    Text { delta: String },
    #[serde(rename = "response.output_item.done")]
    ItemDone { output_index: Option<usize>, item: Item },
    #[serde(rename = "response.completed")]
    Completed { response: Response },
    #[serde(rename = "response.incomplete")]
    Incomplete { response: Response },
    #[serde(rename = "response.failed")]
    Failed { response: Response },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Response {
    status: Option<String>,
    output: Option<Vec<Item>>,
    incomplete_details: Option<Incomplete>,
    usage: Option<Counts>,
}

#[derive(Deserialize)]
struct Incomplete {
    reason: Option<String>,
}

#[derive(Default, Deserialize)]
struct Counts {
    input_tokens: Option<u64>,
    input_tokens_details: Option<CacheCounts>,
    output_tokens: Option<u64>,
}

impl Adapter for Responses {
    fn request(&mut self, call: &Call) -> serde_json::Result<Vec<u8>> {
        super::request::write(call)
    }

    fn event(&mut self, data: &str, on_text: OnText) -> serde_json::Result<Progress> {
        let with_status =
            |status: &str, response| Some(Response { status: Some(status.into()), ..response });
        match serde_json::from_str(data)? {
            Event::Text { delta } => on_text(&delta),
            Event::ItemDone { output_index, item } => self.items.push((output_index, item)),
            Event::Completed { response } if response.status.is_some() => {
                self.last = Some(response)
            }
            Event::Completed { response } => self.last = with_status("completed", response),
            Event::Incomplete { response } => self.last = with_status("incomplete", response),
            Event::Failed { response } => self.last = with_status("failed", response),
            Event::Other => {}
        }
        Ok(if self.last.is_some() { Progress::Done } else { Progress::More })
    }

    fn whole(&mut self, body: &str, on_text: OnText) -> serde_json::Result<()> {
        let response: Response = serde_json::from_str(body)?;
        if let Some(items) = &response.output {
            items.iter().flat_map(|item| parts(item, "text")).for_each(on_text);
            self.last = Some(response);
        }
        Ok(())
    }

    fn finish(&mut self, call: &Call) -> Result<Draft, ProviderError> {
        let Response { status, output, incomplete_details, usage } =
            self.last.take().ok_or_else(ended_early)?;
        let reason = incomplete_details.and_then(|details| details.reason);
        let mut stop = match (status.as_deref(), reason.as_deref()) {
            (Some("completed") | None, _) => StopReason::Complete,
            (Some("incomplete"), Some("content_filter")) => StopReason::Refused,
            (Some("incomplete"), _) => StopReason::OutputLimit,
            (Some(status), _) => {
                return Err(ProviderError::cut(format!("the reply ended as `{status}`")));
            }
        };
        self.items.sort_by_key(|(index, _)| *index);
        let mut items = match output {
            Some(output) if output.len() > self.items.len() => output,
            _ => self.items.drain(..).map(|(_, item)| item).collect(),
        };
        // Reasoning is refused without the item that it led to.
        while items.pop_if(|item| text_of(item, "type") == "reasoning").is_some() {}

        let mut calls = Vec::new();
        for item in items.iter_mut().filter(|item| text_of(item, "type") == "function_call") {
            calls.push(tool_call(item, call, &calls));
        }
        if items.iter().any(|item| parts(item, "refusal").next().is_some()) {
            stop = StopReason::Refused;
        }
        let said = |item| parts(item, "text").chain(parts(item, "refusal")).collect::<String>();
        let texts: Vec<String> = items.iter().map(said).filter(|text| !text.is_empty()).collect();
        let (text, usage) = (texts.join("\n\n"), usage.unwrap_or_default().usage());
        Ok(Draft {
            text,
            calls,
            stop,
            usage,
            native: items.into(),
            plain: false,
            unfinished: false,
        })
    }
}

/// The values of `field` in the parts of a message.
fn parts<'a>(item: &'a Item, field: &'a str) -> impl Iterator<Item = &'a str> {
    let content = item.get("content").filter(|_| text_of(item, "type") == "message");
    content
        .and_then(Value::as_array)
        .into_iter()
        .flatten()
        .filter_map(move |part| part[field].as_str())
}

/// Makes a `function_call` item fit to go back, and gives its neutral form.
fn tool_call(item: &mut Item, call: &Call, earlier: &[ToolCall]) -> ToolCall {
    let id = call.id_for(Some(text_of(item, "call_id")), earlier);
    let arguments = arguments_of(item.get("arguments"));
    item.insert("call_id".into(), id.as_str().into());
    item.insert("arguments".into(), object_or_empty(&arguments).get().into());
    ToolCall { id, name: text_of(item, "name").to_owned(), arguments }
}

impl Counts {
    fn usage(self) -> Usage {
        let cache = self.input_tokens_details.unwrap_or_default();
        Usage {
            input_tokens: self.input_tokens.unwrap_or(0),
            cached_tokens: cache.cached_tokens.unwrap_or(0),
            cache_write_tokens: cache.cache_write_tokens.unwrap_or(0),
            output_tokens: self.output_tokens.unwrap_or(0),
        }
    }
}
