use serde::Deserialize;
use serde_json::{Map, Value};

use crate::journal::{StopReason, ToolCall, Usage};
use crate::llm::wire::adapter::{
    Adapter, Call, Draft, OnText, Progress, append, arguments_of, ended_early, text_of,
};
use crate::llm::{ProviderError, Trouble};

type Part = Map<String, Value>;

#[derive(Default)]
pub struct Gemini {
    /// Of all hops so far.
    parts: Vec<Part>,
    hop: Hop,
}

/// What one request has brought besides parts.
#[derive(Default)]
struct Hop {
    finish_reason: Option<String>,
    block_reason: Option<String>,
    continuation_token: Option<String>,
    counts: Counts,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Response {
    candidates: Option<Vec<Candidate>>,
    prompt_feedback: Option<Feedback>,
    usage_metadata: Option<Counts>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Candidate {
    content: Option<Content>,
    finish_reason: Option<String>,
    continuation_token: Option<String>,
}

#[derive(Deserialize)]
struct Content {
    parts: Option<Vec<Part>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Feedback {
    block_reason: Option<String>,
}

#[derive(Default, Deserialize)]
struct Counts {
    #[serde(rename = "promptTokenCount")]
    prompt: Option<u64>,
    #[serde(rename = "toolUsePromptTokenCount")]
    tool_use_prompt: Option<u64>,
    #[serde(rename = "cachedContentTokenCount")]
    cached: Option<u64>,
    #[serde(rename = "candidatesTokenCount")]
    candidates: Option<u64>,
    #[serde(rename = "thoughtsTokenCount")]
    thoughts: Option<u64>,
}

impl Adapter for Gemini {
    fn request(&mut self, call: &Call) -> serde_json::Result<Vec<u8>> {
        super::request::write(call, std::mem::take(&mut self.hop).continuation_token.as_deref())
    }

    /// There is no last event: usage may still follow the finish reason.
    fn event(&mut self, data: &str, on_text: OnText) -> serde_json::Result<Progress> {
        self.absorb(serde_json::from_str(data)?, on_text);
        Ok(Progress::More)
    }

    fn whole(&mut self, body: &str, on_text: OnText) -> serde_json::Result<()> {
        // Behind a gateway that drops `alt=sse`, a stream comes as one array.
        let responses = match body.trim_start().starts_with('[') {
            true => serde_json::from_str(body)?,
            false => vec![serde_json::from_str(body)?],
        };
        responses.into_iter().for_each(|response| self.absorb(response, on_text));
        Ok(())
    }

    fn finish(&mut self, call: &Call) -> Result<Draft, ProviderError> {
        let stop = self.hop.stop()?;
        let mut calls = Vec::new();
        for function in self.parts.iter_mut().filter_map(|part| part.get_mut("functionCall")) {
            calls.push(ToolCall {
                id: call.id_for(function["id"].as_str(), &calls),
                name: function["name"].as_str().unwrap_or_default().to_owned(),
                arguments: arguments_of(function.get("args")),
            });
            // A gateway may pass on malformed arguments, which would be refused when they go back.
            if let Some(args) = function.get_mut("args").filter(|args| !args.is_object()) {
                *args = Map::new().into();
            }
        }
        Ok(Draft {
            text: self.parts.iter().map(answer_in).collect(),
            plain: self.parts.len() == 1 && self.parts.iter().all(|part| part.keys().eq(["text"])),
            calls,
            stop,
            usage: self.hop.counts.usage(),
            native: self.parts.clone().into(),
            unfinished: self.hop.finish_reason.as_deref() == Some("CONTINUATION"),
        })
    }
}

impl Gemini {
    fn absorb(&mut self, response: Response, on_text: OnText) {
        if let Some(candidate) = response.candidates.into_iter().flatten().next() {
            for part in candidate.content.and_then(|content| content.parts).into_iter().flatten() {
                self.add(part, on_text);
            }
            self.hop.finish_reason = candidate.finish_reason.or(self.hop.finish_reason.take());
            self.hop.continuation_token =
                candidate.continuation_token.or(self.hop.continuation_token.take());
        }
        if let Some(Feedback { block_reason: Some(reason) }) = response.prompt_feedback {
            self.hop.block_reason = Some(reason);
        }
        if let Some(counts) = response.usage_metadata.filter(|counts| counts.usage().total() > 0) {
            self.hop.counts = counts;
        }
    }

    /// Joins pieces of bare text. A part with a signature stays exactly as it came.
    fn add(&mut self, part: Part, on_text: OnText) {
        if !answer_in(&part).is_empty() {
            on_text(answer_in(&part));
        }
        let is_bare = |part: &Part| part.keys().all(|field| field == "text" || field == "thought");
        let text = text_of(&part, "text");
        match self.parts.last_mut() {
            _ if is_bare(&part) && text.is_empty() => {}
            Some(last)
                if is_bare(&part) && is_bare(last) && is_thought(last) == is_thought(&part) =>
            {
                append(last, "text", text);
            }
            _ => self.parts.push(part),
        }
    }
}

fn is_thought(part: &Part) -> bool {
    part.get("thought") == Some(&Value::Bool(true))
}

fn answer_in(part: &Part) -> &str {
    if is_thought(part) { "" } else { text_of(part, "text") }
}

impl Hop {
    fn stop(&self) -> Result<StopReason, ProviderError> {
        let stopped = |reason| format!("the model stopped with {reason}");
        match self.finish_reason.as_deref() {
            _ if self.block_reason.is_some() => Ok(StopReason::Refused),
            None | Some("FINISH_REASON_UNSPECIFIED") => Err(ended_early()),
            Some("CONTINUATION") if self.continuation_token.is_none() => Err(ended_early()),
            Some("MAX_TOKENS") => Ok(StopReason::OutputLimit),
            Some(
                "SAFETY" | "RECITATION" | "BLOCKLIST" | "PROHIBITED_CONTENT" | "SPII" | "LANGUAGE"
                | "MODEL_ARMOR",
            ) => Ok(StopReason::Refused),
            // The faulty call is withheld, so there is nothing to correct; another try may be sound.
            Some(
                reason @ ("MALFORMED_FUNCTION_CALL"
                | "MALFORMED_RESPONSE"
                | "UNEXPECTED_TOOL_CALL"
                | "TOO_MANY_TOOL_CALLS"
                | "OTHER"),
            ) => Err(ProviderError::cut(stopped(reason))),
            Some(reason @ "MISSING_THOUGHT_SIGNATURE") => {
                Err(ProviderError::billed(Trouble::Rejected, stopped(reason)))
            }
            Some(_) => Ok(StopReason::Complete),
        }
    }
}

impl Counts {
    fn usage(&self) -> Usage {
        let sum = |a: Option<u64>, b: Option<u64>| a.unwrap_or(0).saturating_add(b.unwrap_or(0));
        Usage {
            input_tokens: sum(self.prompt, self.tool_use_prompt),
            cached_tokens: self.cached.unwrap_or(0),
            cache_write_tokens: 0,
            output_tokens: sum(self.candidates, self.thoughts),
        }
    }
}
