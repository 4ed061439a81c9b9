use serde::Deserialize;
use serde_json::{Map, Value};

use super::calls::{Calls, Fragment};
use crate::journal::{StopReason, Usage};
use crate::llm::ProviderError;
use crate::llm::wire::adapter::{
    Adapter, CacheCounts, Call, Draft, OnText, Progress, append, ended_early, text_of,
};

#[derive(Default)]
pub struct Chat {
    content: String,
    refusal: String,
    calls: Calls,
    /// Reasoning and signatures, under the names that this server gives them.
    kept: Map<String, Value>,
    reasoning_details: Vec<Map<String, Value>>,
    finish_reason: Option<String>,
    usage: Option<Usage>,
    ended: bool,
}

/// A whole reply or one chunk of a stream.
#[derive(Deserialize)]
struct Completion {
    choices: Option<Vec<Choice>>,
    usage: Option<Counts>,
}

#[derive(Deserialize)]
struct Choice {
    delta: Option<Message>,
    message: Option<Message>,
    finish_reason: Option<String>,
}

#[derive(Deserialize)]
struct Message {
    content: Option<Content>,
    refusal: Option<String>,
    tool_calls: Option<Vec<Fragment>>,
    reasoning_content: Option<String>,
    reasoning: Option<Value>,
    reasoning_details: Option<Vec<Map<String, Value>>>,
    extra_content: Option<Value>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Content {
    Text(String),
    Parts(Vec<Map<String, Value>>),
}

#[derive(Deserialize)]
struct Counts {
    prompt_tokens: Option<u64>,
    completion_tokens: Option<u64>,
    total_tokens: Option<u64>,
    prompt_tokens_details: Option<CacheCounts>,
    prompt_cache_hit_tokens: Option<u64>,
}

impl Adapter for Chat {
    fn request(&mut self, call: &Call) -> serde_json::Result<Vec<u8>> {
        super::request::write(call)
    }

    fn event(&mut self, data: &str, on_text: OnText) -> serde_json::Result<Progress> {
        if data == "[DONE]" {
            self.ended = self.finish_reason.is_some();
            return Ok(Progress::Done);
        }
        let Completion { choices, usage } = serde_json::from_str(data)?;
        if let Some(Choice { delta, message, finish_reason }) = choices.into_iter().flatten().next()
        {
            // A server that sends both repeats the deltas in `message`.
            let is_first = self.content.is_empty();
            if let Some(delta) = delta.or(message.filter(|_| is_first)) {
                self.absorb(delta, Calls::merge, on_text);
            }
            let finish_reason = finish_reason.filter(|reason| !reason.is_empty());
            self.finish_reason = finish_reason.or(self.finish_reason.take());
        }
        if let Some(counts) = usage {
            self.usage = Some(counts.usage());
            // Nothing follows the final usage but `[DONE]`, which some servers leave out.
            self.ended = self.finish_reason.is_some();
        }
        Ok(Progress::More)
    }

    fn whole(&mut self, body: &str, on_text: OnText) -> serde_json::Result<()> {
        let Completion { choices, usage } = serde_json::from_str(body)?;
        self.usage = usage.map(Counts::usage);
        if let Some(Choice { message: Some(message), finish_reason, .. }) =
            choices.into_iter().flatten().next()
        {
            self.absorb(message, Calls::push_whole, on_text);
            self.finish_reason = finish_reason;
            self.ended = true;
        }
        Ok(())
    }

    fn finish(&mut self, call: &Call) -> Result<Draft, ProviderError> {
        let Self {
            content,
            refusal,
            calls,
            mut kept,
            reasoning_details,
            finish_reason,
            usage,
            ended,
        } = std::mem::take(self);
        let stop = match finish_reason.as_deref() {
            _ if !ended => return Err(ended_early()),
            Some(reason @ ("error" | "abort" | "insufficient_system_resource")) => {
                return Err(ProviderError::cut(format!(
                    "the server gave up on the reply ({reason})"
                )));
            }
            Some("length") => StopReason::OutputLimit,
            Some("content_filter") => StopReason::Refused,
            _ if !refusal.is_empty() => StopReason::Refused,
            _ => StopReason::Complete,
        };
        if !reasoning_details.is_empty() {
            kept.insert("reasoning_details".into(), reasoning_details.into());
        }
        let text = format!("{}{refusal}", without_thinking(&content));
        let plain = kept.is_empty() && calls.are_plain() && text == content;
        if call.dialect.requires_reasoning {
            append(&mut kept, "reasoning_content", "");
        }
        let (calls, native_calls) = calls.finish(call);
        let content = Some(content + &refusal).filter(|content| !content.is_empty());
        let mut native = Map::new();
        native.insert("role".into(), "assistant".into());
        native.insert("content".into(), content.into());
        native.extend(kept);
        if !native_calls.is_empty() {
            native.insert("tool_calls".into(), native_calls.into());
        }
        let usage = usage.unwrap_or_default();
        Ok(Draft { text, calls, stop, usage, native: native.into(), plain, unfinished: false })
    }
}

impl Chat {
    fn absorb(&mut self, message: Message, add_call: fn(&mut Calls, Fragment), on_text: OnText) {
        let text = match message.content {
            Some(Content::Text(text)) => text,
            Some(Content::Parts(parts)) => parts.iter().map(|part| text_of(part, "text")).collect(),
            None => String::new(),
        };
        if !text.is_empty() {
            on_text(&text);
            self.content.push_str(&text);
        }
        self.refusal.push_str(&message.refusal.unwrap_or_default());
        for fragment in message.tool_calls.into_iter().flatten() {
            add_call(&mut self.calls, fragment);
        }
        if let Some(piece) = message.reasoning_content {
            append(&mut self.kept, "reasoning_content", &piece);
        }
        if let Some(Value::String(piece)) = message.reasoning {
            append(&mut self.kept, "reasoning", &piece);
        }
        for detail in message.reasoning_details.into_iter().flatten() {
            self.add_detail(detail);
        }
        if let Some(extra) = message.extra_content {
            self.kept.insert("extra_content".into(), extra);
        }
    }

    /// OpenRouter streams one block of reasoning as many entries, and its signature covers the whole.
    fn add_detail(&mut self, detail: Map<String, Value>) {
        let is_same_block = |last: &&mut Map<String, Value>| {
            matches!(text_of(last, "type"), "reasoning.text" | "reasoning.summary")
                && text_of(last, "signature").is_empty()
                && ["type", "index"].iter().all(|field| last.get(*field) == detail.get(*field))
        };
        let Some(last) = self.reasoning_details.last_mut().filter(is_same_block) else {
            return self.reasoning_details.push(detail);
        };
        for (field, value) in detail {
            match (field.as_str(), value) {
                ("text" | "summary", Value::String(piece)) => append(last, &field, &piece),
                (_, Value::Null) => {}
                (_, value) => drop(last.insert(field, value)),
            }
        }
    }
}

/// A server with no reasoning parser leaves the model's thoughts at the start of its text.
fn without_thinking(content: &str) -> &str {
    match content.trim_start().strip_prefix("<think>") {
        Some(rest) => rest.split_once("</think>").map_or("", |(_, answer)| answer.trim_start()),
        None => content,
    }
}

impl Counts {
    fn usage(self) -> Usage {
        let cache = self.prompt_tokens_details.unwrap_or_default();
        let input_tokens = self.prompt_tokens.unwrap_or(0);
        // Some servers count reasoning only in the total.
        let beyond_input = self.total_tokens.unwrap_or(0).saturating_sub(input_tokens);
        Usage {
            input_tokens,
            cached_tokens: cache.cached_tokens.or(self.prompt_cache_hit_tokens).unwrap_or(0),
            cache_write_tokens: cache.cache_write_tokens.unwrap_or(0),
            output_tokens: self.completion_tokens.unwrap_or(0).max(beyond_input),
        }
    }
}
