use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::journal::{StopReason, ToolCall, Usage};
use crate::llm::wire::adapter::{
    Adapter, Call, Draft, OnText, Progress, append, arguments_of, ended_early, text_of,
};
use crate::llm::{ProviderError, Trouble};

#[derive(Default)]
pub struct Anthropic {
    blocks: BTreeMap<usize, Block>,
    counts: Counts,
    stop_reason: Option<String>,
    ended: bool,
}

#[derive(Default)]
struct Block {
    fields: Map<String, Value>,
    /// The streamed fragments of a call's input.
    input: String,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Event {
    MessageStart {
        message: Message,
    },
    ContentBlockStart {
        index: usize,
        content_block: Map<String, Value>,
    },
    ContentBlockDelta {
        index: usize,
        delta: Delta,
    },
    MessageDelta {
        delta: Message,
        usage: Option<Counts>,
    },
    MessageStop,
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
#[serde(tag = "type")]
enum Delta {
    #[serde(rename = "text_delta")]
    Text { text: String },
    #[serde(rename = "input_json_delta")]
    Input { partial_json: String },
    #[serde(rename = "thinking_delta")]
    Thinking { thinking: String },
    #[serde(rename = "signature_delta")]
    Signature { signature: String },
    #[serde(rename = "citations_delta")]
    Citation { citation: Value },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Message {
    content: Option<Vec<Map<String, Value>>>,
    stop_reason: Option<String>,
    usage: Option<Counts>,
}

#[derive(Clone, Copy, Default, Deserialize)]
struct Counts {
    input_tokens: Option<u64>,
    cache_read_input_tokens: Option<u64>,
    cache_creation_input_tokens: Option<u64>,
    output_tokens: Option<u64>,
}

impl Adapter for Anthropic {
    fn request(&mut self, call: &Call) -> serde_json::Result<Vec<u8>> {
        super::request::write(call)
    }

    fn event(&mut self, data: &str, on_text: OnText) -> serde_json::Result<Progress> {
        match serde_json::from_str(data)? {
            Event::MessageStart { message } => self.absorb(message, on_text),
            Event::ContentBlockStart { index, content_block } => {
                self.start(index, content_block, on_text);
            }
            Event::ContentBlockDelta { index, delta } => {
                self.blocks.entry(index).or_default().extend(delta, on_text);
            }
            Event::MessageDelta { delta, usage } => {
                self.absorb(Message { usage, ..delta }, on_text)
            }
            Event::MessageStop => self.ended = true,
            Event::Other => {}
        }
        Ok(if self.ended { Progress::Done } else { Progress::More })
    }

    fn whole(&mut self, body: &str, on_text: OnText) -> serde_json::Result<()> {
        let message: Message = serde_json::from_str(body)?;
        self.ended = message.content.is_some();
        self.absorb(message, on_text);
        Ok(())
    }

    fn finish(&mut self, call: &Call) -> Result<Draft, ProviderError> {
        let stop = match self.stop_reason.as_deref() {
            _ if !self.ended => return Err(ended_early()),
            Some("model_context_window_exceeded") => {
                let message = "the reply filled the model's context window";
                return Err(ProviderError::billed(Trouble::ContextOverflow, message));
            }
            Some("max_tokens") => StopReason::OutputLimit,
            Some("refusal") => StopReason::Refused,
            _ => StopReason::Complete,
        };
        let (mut text, mut calls, mut native, mut plain) =
            (String::new(), Vec::new(), Vec::new(), true);
        for Block { mut fields, input } in std::mem::take(&mut self.blocks).into_values() {
            match text_of(&fields, "type") {
                // The API sends blank text blocks, but refuses them when they come back.
                "text" | "" if text_of(&fields, "text").trim().is_empty() => continue,
                "text" | "" => {
                    plain &= native.is_empty() && fields.len() == 2;
                    text.push_str(text_of(&fields, "text"));
                    fields.insert("type".into(), "text".into());
                }
                "tool_use" => {
                    plain &= fields.len() == 4;
                    calls.push(tool_call(&mut fields, input, call, &calls));
                }
                // Thinking that was cut short has no signature, and would be refused.
                "thinking"
                    if stop != StopReason::Complete && text_of(&fields, "signature").is_empty() =>
                {
                    continue;
                }
                _ => {
                    plain = false;
                    if let Ok(input) = serde_json::from_str(&input) {
                        fields.insert("input".into(), input);
                    }
                }
            }
            native.push(Value::Object(fields));
        }
        let usage = self.counts.usage();
        Ok(Draft { text, calls, stop, usage, native: native.into(), plain, unfinished: false })
    }
}

impl Anthropic {
    fn absorb(&mut self, message: Message, on_text: OnText) {
        for (index, fields) in message.content.into_iter().flatten().enumerate() {
            self.start(index, fields, on_text);
        }
        self.stop_reason = message.stop_reason.or(self.stop_reason.take());
        self.counts = message.usage.unwrap_or_default().over(self.counts);
    }

    fn start(&mut self, index: usize, fields: Map<String, Value>, on_text: OnText) {
        if text_of(&fields, "type") == "text" && !text_of(&fields, "text").is_empty() {
            on_text(text_of(&fields, "text"));
        }
        self.blocks.insert(index, Block { fields, input: String::new() });
    }
}

impl Block {
    fn extend(&mut self, delta: Delta, on_text: OnText) {
        match delta {
            Delta::Text { text } => {
                on_text(&text);
                append(&mut self.fields, "text", &text);
            }
            Delta::Input { partial_json } => self.input.push_str(&partial_json),
            Delta::Thinking { thinking } => append(&mut self.fields, "thinking", &thinking),
            Delta::Signature { signature } => {
                drop(self.fields.insert("signature".into(), signature.into()))
            }
            Delta::Citation { citation } => match self.fields.get_mut("citations") {
                Some(Value::Array(citations)) => citations.push(citation),
                _ => drop(self.fields.insert("citations".into(), vec![citation].into())),
            },
            Delta::Other => {}
        }
    }
}

/// Completes a `tool_use` block, and gives its neutral form.
fn tool_call(
    fields: &mut Map<String, Value>,
    streamed: String,
    call: &Call,
    earlier: &[ToolCall],
) -> ToolCall {
    let arguments =
        if streamed.trim().is_empty() { arguments_of(fields.get("input")) } else { streamed };
    let id = call.id_for(Some(text_of(fields, "id")), earlier);
    fields.insert("id".into(), id.as_str().into());
    fields.insert(
        "input".into(),
        Value::Object(serde_json::from_str(&arguments).unwrap_or_default()),
    );
    ToolCall { id, name: text_of(fields, "name").to_owned(), arguments }
}

impl Counts {
    /// Counts in a stream are running totals: each replaces the last.
    fn over(self, earlier: Self) -> Self {
        Self {
            input_tokens: self.input_tokens.filter(|count| *count > 0).or(earlier.input_tokens),
            cache_read_input_tokens: self
                .cache_read_input_tokens
                .or(earlier.cache_read_input_tokens),
            cache_creation_input_tokens: self
                .cache_creation_input_tokens
                .or(earlier.cache_creation_input_tokens),
            output_tokens: self.output_tokens.or(earlier.output_tokens),
        }
    }

    fn usage(self) -> Usage {
        let cached_tokens = self.cache_read_input_tokens.unwrap_or(0);
        let cache_write_tokens = self.cache_creation_input_tokens.unwrap_or(0);
        let uncached = self.input_tokens.unwrap_or(0);
        Usage {
            input_tokens: uncached.saturating_add(cached_tokens).saturating_add(cache_write_tokens),
            cached_tokens,
            cache_write_tokens,
            output_tokens: self.output_tokens.unwrap_or(0),
        }
    }
}
