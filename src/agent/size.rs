//! How many tokens a request holds, worked out without the provider's tokenizer.

use super::conversation::Conversation;
use crate::journal::{Message, Reply};
use crate::llm::Route;

/// Roles, ids and delimiters around each message, call or result.
const FRAMING_TOKENS: u64 = 64;
/// The instructions that providers add to a request with tools.
const PREAMBLE_TOKENS: u64 = 1024;
const BYTES_PER_TOKEN: u64 = 3;
/// The share of the context, in percent, at which an agent hands over.
const FULL_AT: u64 = 80;
const LEAST_OUTPUT_TOKENS: u64 = 1024;

pub struct PromptSize {
    /// No tokenizer makes more than one token of a byte, so budgets can rely on this.
    pub at_most: u64,
    pub likely: u64,
}

impl PromptSize {
    /// Counts from the last reply whose size the same model reported, and in bytes from there.
    pub fn of(talk: &Conversation<'_>, route: &Route) -> Self {
        let mut bytes = 0;
        for message in talk.past.messages.iter().rev() {
            bytes += match message {
                Message::User(text) => text.len() as u64 + FRAMING_TOKENS,
                Message::ToolResults(results) => {
                    results.iter().map(|result| result.output.len() as u64 + FRAMING_TOKENS).sum()
                }
                Message::Assistant(reply) if is_measured(reply, talk, route) => {
                    let (known, bytes) = (reply.usage.input_tokens, bytes + FRAMING_TOKENS);
                    let (written, reported) = (size_of(reply), reply.usage.output_tokens);
                    return Self {
                        at_most: known.saturating_add(written.max(reported)).saturating_add(bytes),
                        likely: reply.usage.total().saturating_add(bytes / BYTES_PER_TOKEN),
                    };
                }
                Message::Assistant(reply) => size_of(reply),
            };
        }
        let tools = talk.opening.tools.iter();
        let tools = tools.map(|tool| tool.description.len() + tool.parameters.get().len());
        bytes += talk.opening.system.len() as u64;
        bytes += tools.map(|size| size as u64 + FRAMING_TOKENS).sum::<u64>();
        Self { at_most: bytes + PREAMBLE_TOKENS, likely: bytes / BYTES_PER_TOKEN }
    }

    pub fn is_near(&self, context: Option<u64>) -> bool {
        context.is_some_and(|context| self.likely > context / 100 * FULL_AT)
    }

    /// Some servers refuse a request whose prompt and output limit together pass the context.
    pub fn room_in(&self, context: Option<u64>, wanted: u64) -> u64 {
        let left = context.map_or(u64::MAX, |context| context.saturating_sub(self.likely));
        wanted.min(left.max(LEAST_OUTPUT_TOKENS))
    }
}

fn is_measured(reply: &Reply, talk: &Conversation<'_>, route: &Route) -> bool {
    reply.usage.input_tokens > 0 && talk.past.last_model.as_deref() == Some(&*route.model)
}

fn size_of(reply: &Reply) -> u64 {
    let calls = reply.calls.iter().map(|call| call.arguments.len() as u64 + FRAMING_TOKENS);
    reply.text.len() as u64 + calls.sum::<u64>() + FRAMING_TOKENS
}
