//! Claude Code: `claude -p --output-format stream-json`.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde_json::Value;

use super::{CostReport, Dialect, Job, Launch};
use crate::agent::tools::Tool;
use crate::agent::workers::complaint::Complaint;
use crate::agent::workers::signs::{Period, Sign, Used};
use crate::error::Result;
use crate::journal::{Usage, Usd};

const TOOLS: [(Tool, &str); 6] = [
    (Tool::ReadFile, "Read"),
    (Tool::ListFiles, "Glob"),
    (Tool::Grep, "Grep"),
    (Tool::WriteFile, "Write"),
    (Tool::EditFile, "Edit"),
    (Tool::Shell, "Bash"),
];
/// Refusals for these reasons keep an agent inside its folder, as they should.
const GUARDS: [&str; 2] = ["workingDir", "safetyCheck"];
/// The statuses that Claude Code's own names for errors stand for.
const STATUSES: [(&str, u16); 4] = [
    ("authentication_failed", 401),
    ("billing_error", 402),
    ("prompt_too_long", 413),
    ("rate_limit", 429),
];

#[derive(Default)]
pub struct Claude {
    granted: Vec<&'static str>,
    /// The reply that is arriving. It comes as one event for each block.
    reply: Option<(String, Tokens)>,
    streaming: bool,
    has_retried: bool,
    guarded_calls: Vec<String>,
    error: Option<String>,
    limited_until: Option<DateTime<Utc>>,
}

#[derive(Deserialize)]
struct Line {
    session_id: Option<String>,
    #[serde(flatten)]
    event: Event,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Event {
    System(System),
    #[serde(rename = "stream_event")]
    Partial {
        event: Stream,
    },
    Assistant {
        message: Message,
        error: Option<String>,
    },
    User {
        message: Message,
    },
    #[serde(rename = "rate_limit_event")]
    RateLimit {
        rate_limit_info: Limit,
    },
    Result(Ending),
}

#[derive(Deserialize)]
#[serde(tag = "subtype", rename_all = "snake_case")]
enum System {
    Init { model: Option<String> },
    ApiRetry,
    PermissionDenied { tool_use_id: String, decision_reason_type: String },
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Stream {
    MessageStart { message: Message },
    ContentBlockDelta { delta: Delta },
    MessageDelta { usage: Tokens },
    MessageStop,
}

#[derive(Deserialize)]
struct Delta {
    text: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Message {
    id: String,
    content: Vec<Block>,
    usage: Tokens,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Block {
    Text {
        text: String,
    },
    ToolUse {
        id: String,
        name: String,
        input: Value,
    },
    ToolResult {
        tool_use_id: String,
        content: Option<Value>,
        is_error: Option<bool>,
    },
    #[serde(other)]
    Other,
}

#[derive(Clone, Copy, Default, Deserialize)]
struct Tokens {
    #[serde(alias = "inputTokens")]
    input_tokens: Option<u64>,
    #[serde(alias = "cacheReadInputTokens")]
    cache_read_input_tokens: Option<u64>,
    #[serde(alias = "cacheCreationInputTokens")]
    cache_creation_input_tokens: Option<u64>,
    #[serde(alias = "outputTokens")]
    output_tokens: Option<u64>,
}

#[derive(Deserialize)]
struct Limit {
    status: String,
    #[serde(rename = "resetsAt")]
    resets_at: Option<i64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Ending {
    subtype: String,
    is_error: bool,
    result: Option<String>,
    errors: Vec<String>,
    api_error_status: Option<u16>,
    terminal_reason: Option<String>,
    startup_failure_reason: Option<String>,
    total_cost_usd: Option<f64>,
    /// Of the whole session. `usage` is 0 after some endings, where this is right.
    #[serde(rename = "modelUsage")]
    model_usage: BTreeMap<String, Tokens>,
    permission_denials: Vec<Denial>,
}

#[derive(Deserialize)]
struct Denial {
    tool_name: String,
    tool_use_id: String,
}

impl Dialect for Claude {
    fn keys(&self, _: Option<&str>) -> &'static [&'static str] {
        &[
            "ANTHROPIC_API_KEY",
            "ANTHROPIC_AUTH_TOKEN",
            "CLAUDE_CODE_OAUTH_TOKEN",
            "AWS_BEARER_TOKEN_BEDROCK",
        ]
    }

    fn cost_report(&self) -> CostReport {
        CostReport::AtEnd
    }

    fn sessions_move(&self) -> bool {
        true
    }

    fn launch(&mut self, job: &Job<'_>) -> Result<Launch> {
        self.granted = job.granted(&TOOLS);
        let mut launch = Launch::default();
        launch.args(["-p", "--output-format", "stream-json", "--verbose"]);
        launch.args(["--include-partial-messages", "--strict-mcp-config"]);
        launch.args(["--permission-mode", "acceptEdits", "--tools", &self.granted.join(",")]);
        // Naming a file tool here would allow it outside the folder too.
        launch.option("--allowedTools", job.tools.contains(&Tool::Shell).then_some("Bash"));
        launch.option("--append-system-prompt-file", Some(job.file("system.md", job.system)?));
        launch.option("--model", job.model);
        launch.option("--effort", job.effort());
        launch.option("--resume", job.session);
        launch.option("--max-budget-usd", job.budget.map(|most| most.dollars().to_string()));
        launch.args(job.user_args);
        // Claude Code's shell reads this file before each command.
        let forget_keys: String = job.keys.iter().map(|key| format!("unset {key}\n")).collect();
        launch.env.push(("CLAUDE_ENV_FILE", job.file("env.sh", &forget_keys)?.into()));
        Ok(launch)
    }

    fn read(&mut self, line: &str) -> Option<Vec<Sign>> {
        let Line { session_id, event } = serde_json::from_str(line).ok()?;
        let never_began =
            matches!(&event, Event::Result(end) if end.startup_failure_reason.is_some());
        let mut signs = Vec::from_iter(session_id.filter(|_| !never_began).map(Sign::Session));
        match event {
            Event::System(System::Init { model }) => signs.extend(model.map(Sign::Model)),
            Event::System(System::ApiRetry) => self.has_retried = true,
            Event::System(System::PermissionDenied { tool_use_id, decision_reason_type }) => {
                if GUARDS.contains(&decision_reason_type.as_str()) {
                    self.guarded_calls.push(tool_use_id);
                }
            }
            Event::Partial { event } => signs.extend(self.streamed(event)),
            // Claude Code words its own errors as replies.
            Event::Assistant { error: error @ Some(_), .. } => self.error = error,
            Event::Assistant { message, .. } => {
                signs.extend(self.open(message.id, message.usage));
                signs.extend(message.content.into_iter().filter_map(Block::sign));
            }
            Event::User { message } => {
                signs.extend(if self.streaming { None } else { self.close() });
                let is_result = |block: &Block| matches!(block, Block::ToolResult { .. });
                signs.extend(message.content.into_iter().filter(is_result).filter_map(Block::sign));
            }
            Event::RateLimit { rate_limit_info: Limit { status, resets_at } } => {
                let reset = resets_at.filter(|_| status == "rejected");
                self.limited_until = reset.and_then(DateTime::from_timestamp_secs);
            }
            Event::Result(ending) => {
                signs.extend(self.close());
                signs.extend(ending.total());
                signs.push(self.verdict(ending));
            }
        }
        Some(signs)
    }
}

impl Claude {
    fn streamed(&mut self, event: Stream) -> Option<Sign> {
        match event {
            Stream::MessageStart { message } => {
                self.streaming = true;
                self.open(message.id, message.usage)
            }
            Stream::ContentBlockDelta { delta } => Some(Sign::Typing(delta.text)),
            Stream::MessageDelta { usage } => {
                let (_, tokens) = self.reply.as_mut()?;
                tokens.output_tokens = usage.output_tokens.or(tokens.output_tokens);
                None
            }
            Stream::MessageStop => {
                (self.streaming, self.has_retried) = (false, false);
                self.close()
            }
        }
    }

    fn open(&mut self, id: String, tokens: Tokens) -> Option<Sign> {
        if self.reply.as_ref().is_some_and(|(open, _)| *open == id) {
            return None;
        }
        let earlier = self.close();
        self.reply = Some((id, tokens));
        earlier
    }

    fn close(&mut self) -> Option<Sign> {
        let (_, tokens) = self.reply.take()?;
        Some(Sign::Replied(Used { tokens: tokens.into(), cost: None }))
    }

    fn verdict(&self, ending: Ending) -> Sign {
        if ending.subtype == "error_max_budget_usd" {
            return Sign::Capped;
        }
        if !ending.is_error {
            let denied = ending.permission_denials.iter().find(|denial| {
                self.granted.contains(&denial.tool_name.as_str())
                    && !self.guarded_calls.contains(&denial.tool_use_id)
            });
            return denied
                .map_or(Sign::Done(ending.result), |it| Sign::Denied(it.tool_name.clone()));
        }
        let named = [&ending.terminal_reason, &self.error].map(Option::as_deref);
        let implied = STATUSES.iter().find(|(name, _)| named.contains(&Some(name)));
        let status = implied.map(|(_, status)| *status).or(ending.api_error_status);
        Sign::Failed(Complaint {
            message: ending.result.unwrap_or_else(|| ending.errors.join("; ")),
            status,
            resets_at: self.limited_until.filter(|_| matches!(status, None | Some(429))),
            // It retries a short limit, and gives up on a long one at once.
            is_lasting: status == Some(429) && !self.has_retried,
            ..Complaint::default()
        })
    }
}

impl Ending {
    fn total(&self) -> Option<Sign> {
        let mut tokens = Usage::default();
        self.model_usage.values().for_each(|model| tokens += (*model).into());
        let cost = Some(Usd::from_dollars(self.total_cost_usd?)?);
        Some(Sign::Total(Used { tokens, cost }, Period::Session))
    }
}

impl Block {
    fn sign(self) -> Option<Sign> {
        Some(match self {
            Self::Text { text } => Sign::Text(text),
            Self::ToolUse { id, name, input } => Sign::call(id, name, &input),
            Self::ToolResult { tool_use_id: call_id, content, is_error } => {
                let output = match content.unwrap_or_default() {
                    Value::Array(parts) => {
                        parts.iter().filter_map(|it| it["text"].as_str()).collect()
                    }
                    text => text.as_str().unwrap_or_default().to_owned(),
                };
                Sign::Result { call_id, output, is_error: is_error.unwrap_or(false) }
            }
            Self::Other => return None,
        })
    }
}

impl From<Tokens> for Usage {
    fn from(tokens: Tokens) -> Self {
        let cached_tokens = tokens.cache_read_input_tokens.unwrap_or(0);
        let cache_write_tokens = tokens.cache_creation_input_tokens.unwrap_or(0);
        let fresh = tokens.input_tokens.unwrap_or(0);
        Self {
            input_tokens: fresh.saturating_add(cached_tokens).saturating_add(cache_write_tokens),
            cached_tokens,
            cache_write_tokens,
            output_tokens: tokens.output_tokens.unwrap_or(0),
        }
    }
}
