//! Writes an answer in each protocol. A reply with calls comes with signed reasoning.

use serde_json::{Value, json};

use super::answer::Stop;
use super::conversation::{Conversation, THOUGHT};
use super::{Answer, Api, Seen};

const DEFAULT_OUTPUT_TOKENS: u64 = 20;

struct Reply<'a> {
    seen: &'a Seen,
    text: &'a str,
    /// Ids, names and arguments.
    calls: Vec<(String, &'a str, &'a str)>,
    signature: Option<String>,
    stop: &'a Stop,
    input: u64,
    output: u64,
    cache_read: u64,
    cache_written: u64,
}

/// The events of a stream, or else the one whole body.
pub fn write(answer: &Answer, seen: &Seen, talk: &Conversation) -> Vec<String> {
    let default_usage = (seen.body.len() as u64 / 4, DEFAULT_OUTPUT_TOKENS.min(seen.output_limit));
    let (input, output) = answer.usage.unwrap_or(default_usage);
    let calls = answer.calls.iter().enumerate().map(|(index, (name, arguments))| {
        (format!("{}{}_{index}", talk.call_prefix, seen.turn), name.as_str(), arguments.as_str())
    });
    let thinks = !answer.calls.is_empty() && (seen.api != Api::Chat || talk.is_deepseek());
    let reply = Reply {
        seen,
        text: &answer.text,
        calls: calls.collect(),
        signature: thinks.then(|| talk.signature()),
        stop: &answer.stop,
        input,
        output,
        cache_read: answer.cache.0,
        cache_written: answer.cache.1,
    };
    let (whole, events) = match seen.api {
        Api::Anthropic => reply.anthropic(),
        Api::Chat => reply.chat(),
        Api::Responses => reply.responses(),
        Api::Gemini => reply.gemini(),
    };
    if !seen.streamed {
        return vec![whole.to_string()];
    }
    let done = (seen.api == Api::Chat).then(|| "data: [DONE]\n\n".to_owned());
    events.iter().map(|data| event(seen.api, data)).chain(done).collect()
}

pub fn event(api: Api, data: &Value) -> String {
    match (api, data["type"].as_str()) {
        (Api::Gemini, _) => format!("data: {data}\r\n\r\n"),
        (_, Some(name)) => format!("event: {name}\ndata: {data}\n\n"),
        (_, None) => format!(": keep-alive\n\ndata: {data}\n\n"),
    }
}

fn halves(text: &str) -> [&str; 2] {
    text.split_at(text.floor_char_boundary(text.len() / 2)).into()
}

fn object_or_string(arguments: &str) -> Value {
    serde_json::from_str(arguments).unwrap_or_else(|_| arguments.into())
}

impl Reply<'_> {
    /// Picks the protocol's word for an end with text, with calls, at the limit, or in refusal.
    fn reason(&self, words: [&'static str; 4]) -> &'static str {
        match self.stop {
            Stop::Complete | Stop::Continuation(_) => words[usize::from(!self.calls.is_empty())],
            Stop::OutputLimit => words[2],
            Stop::Refusal => words[3],
        }
    }

    fn anthropic(&self) -> (Value, Vec<Value>) {
        // Each block whole, as it starts, and its deltas.
        let mut blocks: Vec<(Value, Value, Vec<Value>)> = Vec::new();
        if let Some(signature) = &self.signature {
            let thinking = |text, signature| json!({"type": "thinking", "thinking": text, "signature": signature});
            let mut deltas = halves(THOUGHT)
                .map(|half| json!({"type": "thinking_delta", "thinking": half}))
                .to_vec();
            deltas.push(json!({"type": "signature_delta", "signature": signature}));
            blocks.push((thinking(THOUGHT, signature.as_str()), thinking("", ""), deltas));
        }
        if !self.text.is_empty() {
            let text = |text| json!({"type": "text", "text": text});
            let deltas = halves(self.text).map(|half| json!({"type": "text_delta", "text": half}));
            blocks.push((text(self.text), text(""), deltas.to_vec()));
        }
        for (id, name, arguments) in &self.calls {
            let call = |input| json!({"type": "tool_use", "id": id, "name": name, "input": input});
            let deltas = halves(arguments)
                .map(|half| json!({"type": "input_json_delta", "partial_json": half}));
            blocks.push((call(object_or_string(arguments)), call(json!({})), deltas.to_vec()));
        }
        let message = |content: Vec<&Value>, stop: Option<&str>, output: u64| {
            let usage = json!({
                "input_tokens": self.input - self.cache_read - self.cache_written,
                "cache_read_input_tokens": self.cache_read,
                "cache_creation_input_tokens": self.cache_written,
                "output_tokens": output,
            });
            json!({"id": "msg_1", "type": "message", "role": "assistant", "model": self.seen.model,
                   "content": content, "stop_reason": stop, "usage": usage})
        };
        let stop = self.reason(["end_turn", "tool_use", "max_tokens", "refusal"]);
        let mut events = vec![
            json!({"type": "message_start", "message": message(Vec::new(), None, 1)}),
            json!({"type": "ping"}),
        ];
        for (index, (_, start, deltas)) in blocks.iter().enumerate() {
            events.push(
                json!({"type": "content_block_start", "index": index, "content_block": start}),
            );
            let delta =
                |delta| json!({"type": "content_block_delta", "index": index, "delta": delta});
            events.extend(deltas.iter().map(delta));
            events.push(json!({"type": "content_block_stop", "index": index}));
        }
        let usage = json!({"output_tokens": self.output});
        events
            .push(json!({"type": "message_delta", "delta": {"stop_reason": stop}, "usage": usage}));
        events.push(json!({"type": "message_stop"}));
        (message(blocks.iter().map(|(whole, ..)| whole).collect(), Some(stop), self.output), events)
    }

    fn cache_details(&self) -> Value {
        json!({"cached_tokens": self.cache_read, "cache_write_tokens": self.cache_written})
    }

    fn chat(&self) -> (Value, Vec<Value>) {
        let content = Some(self.text).filter(|text| !text.is_empty());
        let mut message =
            json!({"role": "assistant", "content": content, "refusal": null, "annotations": []});
        let mut deltas = vec![json!({"role": "assistant", "content": null})];
        if self.signature.is_some() {
            message["reasoning_content"] = THOUGHT.into();
            deltas.extend(halves(THOUGHT).map(|half| json!({"reasoning_content": half})));
        }
        deltas.extend(content.into_iter().flat_map(halves).map(|half| json!({"content": half})));
        let mut calls = Vec::new();
        for (index, (id, name, arguments)) in self.calls.iter().enumerate() {
            let function = |arguments| json!({"name": name, "arguments": arguments});
            calls.push(json!({"id": id, "type": "function", "function": function(*arguments)}));
            let start =
                json!({"index": index, "id": id, "type": "function", "function": function("")});
            let rest = halves(arguments)
                .map(|half| json!({"index": index, "function": {"arguments": half}}));
            deltas
                .extend([start].into_iter().chain(rest).map(|call| json!({"tool_calls": [call]})));
        }
        if !calls.is_empty() {
            message["tool_calls"] = calls.into();
        }
        let stop = self.reason(["stop", "tool_calls", "length", "content_filter"]);
        let usage = json!({"prompt_tokens": self.input, "completion_tokens": self.output,
            "total_tokens": self.input + self.output, "prompt_tokens_details": self.cache_details()});
        let chunk = |delta: Value, stop: Option<&str>| json!({"choices": [{"index": 0, "delta": delta, "finish_reason": stop}], "usage": null});
        let mut events: Vec<_> = deltas.into_iter().map(|delta| chunk(delta, None)).collect();
        events.extend([chunk(json!({}), Some(stop)), json!({"choices": [], "usage": usage})]);
        let choice = json!({"index": 0, "message": message, "finish_reason": stop});
        (json!({"object": "chat.completion", "choices": [choice], "usage": usage}), events)
    }

    fn responses(&self) -> (Value, Vec<Value>) {
        let turn = self.seen.turn;
        let mut items = Vec::new();
        if let Some(signature) = &self.signature {
            items.push(json!({"id": format!("rs_{turn}"), "type": "reasoning",
                "summary": [{"type": "summary_text", "text": THOUGHT}], "encrypted_content": signature}));
        }
        if !self.text.is_empty() {
            let part = match self.stop {
                Stop::Refusal => json!({"type": "refusal", "refusal": self.text}),
                _ => json!({"type": "output_text", "text": self.text, "annotations": []}),
            };
            items.push(json!({"id": format!("msg_{turn}"), "type": "message", "role": "assistant",
                "status": "completed", "phase": "final_answer", "content": [part]}));
        }
        for (id, name, arguments) in &self.calls {
            items.push(
                json!({"id": format!("fc_{id}"), "type": "function_call", "status": "completed",
                "call_id": id, "name": name, "arguments": arguments}),
            );
        }
        let mut events = vec![json!({"type": "response.created", "response": {"error": null}})];
        for (index, item) in items.iter().enumerate() {
            let started =
                json!({"id": item["id"], "type": item["type"], "encrypted_content": "partial"});
            events.push(json!({"type": "response.output_item.added", "output_index": index, "item": started}));
            let deltas = [
                ("response.output_text.delta", &item["content"][0]["text"]),
                ("response.function_call_arguments.delta", &item["arguments"]),
            ];
            for (kind, text) in deltas {
                let pieces = text.as_str().into_iter().flat_map(halves);
                events.extend(
                    pieces.map(|half| json!({"type": kind, "output_index": index, "delta": half})),
                );
            }
            events.push(
                json!({"type": "response.output_item.done", "output_index": index, "item": item}),
            );
        }
        let status = self.reason(["completed", "completed", "incomplete", "completed"]);
        let details = (status == "incomplete").then(|| json!({"reason": "max_output_tokens"}));
        let usage = json!({"input_tokens": self.input, "output_tokens": self.output,
            "input_tokens_details": self.cache_details()});
        let whole = json!({"object": "response", "status": status, "error": null,
            "incomplete_details": details, "output": items, "usage": usage});
        events.push(json!({"type": format!("response.{status}"), "response": whole}));
        (whole, events)
    }

    fn gemini(&self) -> (Value, Vec<Value>) {
        let mut parts = Vec::new();
        if self.signature.is_some() {
            parts.extend(halves(THOUGHT).map(|half| json!({"text": half, "thought": true})));
        }
        parts.extend(halves(self.text).map(|half| json!({"text": half})));
        for (index, (_, name, arguments)) in self.calls.iter().enumerate() {
            let mut part =
                json!({"functionCall": {"name": name, "args": object_or_string(arguments)}});
            if index == 0 {
                part["thoughtSignature"] = self.signature.clone().into();
            }
            parts.push(part);
        }
        let response = |parts: &[Value]| json!({"candidates": [{"content": {"role": "model", "parts": parts}}]});
        let ended = |mut response: Value| {
            let candidate = &mut response["candidates"][0];
            candidate["finishReason"] =
                self.reason(["STOP", "STOP", "MAX_TOKENS", "SAFETY"]).into();
            if let Stop::Continuation(token) = self.stop {
                candidate["finishReason"] = "CONTINUATION".into();
                candidate["continuationToken"] = token.as_str().into();
            }
            let thoughts = self.output / 2;
            response["usageMetadata"] = json!({"promptTokenCount": self.input,
                "cachedContentTokenCount": self.cache_read,
                "candidatesTokenCount": self.output - thoughts, "thoughtsTokenCount": thoughts});
            response
        };
        let events = parts.chunks(1).map(response).chain([ended(response(&[json!({"text": ""})]))]);
        (ended(response(&parts)), events.collect())
    }
}
