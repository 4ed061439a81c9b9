//! opencode: `opencode run --format json`.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{CostReport, Dialect, Job, Launch};
use crate::agent::tools::Tool;
use crate::agent::workers::complaint::Complaint;
use crate::agent::workers::signs::{Sign, Used};
use crate::error::Result;
use crate::journal::{Usage, Usd};

/// opencode's permissions. One covers both writing and editing.
const PERMISSIONS: [(Tool, &str); 7] = [
    (Tool::ReadFile, "read"),
    (Tool::ListFiles, "glob"),
    (Tool::ListFiles, "list"),
    (Tool::Grep, "grep"),
    (Tool::WriteFile, "edit"),
    (Tool::EditFile, "edit"),
    (Tool::Shell, "bash"),
];
const AGENT: &str = "gangline";
const CONFIG_VARIABLE: &str = "OPENCODE_CONFIG_CONTENT";
/// What becomes of a call that would need a person's consent.
const UNANSWERED: &str = "rejected permission";

#[derive(Default)]
pub struct Opencode {
    /// Whether the reply that is arriving has called a tool.
    has_called: bool,
}

#[derive(Deserialize)]
struct Line {
    #[serde(rename = "sessionID")]
    session: Option<String>,
    #[serde(flatten)]
    event: Event,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Event {
    StepStart,
    Text { part: Text },
    ToolUse { part: Call },
    StepFinish { part: Finish },
    Error { error: Failure },
}

#[derive(Deserialize)]
struct Text {
    text: String,
}

#[derive(Deserialize)]
struct Call {
    tool: String,
    #[serde(rename = "callID")]
    id: String,
    state: CallState,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct CallState {
    input: Value,
    output: String,
    error: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Finish {
    reason: String,
    tokens: Tokens,
    cost: f64,
}

/// None of these holds another.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Tokens {
    input: u64,
    output: u64,
    reasoning: u64,
    cache: Cache,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Cache {
    read: u64,
    write: u64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Failure {
    name: String,
    data: Details,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Details {
    message: Option<String>,
    status_code: Option<u16>,
    response_headers: HashMap<String, String>,
    response_body: Option<String>,
}

impl Dialect for Opencode {
    fn keys(&self, model: Option<&str>) -> &'static [&'static str] {
        match model.and_then(|model| model.split_once('/')).unwrap_or_default().0 {
            "anthropic" => &["ANTHROPIC_API_KEY"],
            "openai" => &["OPENAI_API_KEY"],
            "google" => &["GOOGLE_GENERATIVE_AI_API_KEY", "GEMINI_API_KEY"],
            "openrouter" => &["OPENROUTER_API_KEY"],
            "deepseek" => &["DEEPSEEK_API_KEY"],
            "groq" => &["GROQ_API_KEY"],
            "mistral" => &["MISTRAL_API_KEY"],
            "xai" => &["XAI_API_KEY"],
            _ => &[],
        }
    }

    fn cost_report(&self) -> CostReport {
        CostReport::ByReply
    }

    /// It would accept the session, and work in the old folder.
    fn sessions_move(&self) -> bool {
        false
    }

    fn launch(&mut self, job: &Job<'_>) -> Result<Launch> {
        // The last rule that matches wins.
        let allowed = job.granted(&PERMISSIONS).into_iter().map(|name| (name, "allow"));
        let rules = [("*", "deny")].into_iter().chain(allowed);
        let rules: Map<_, _> = rules.map(|(name, rule)| (name.to_owned(), rule.into())).collect();
        let users = std::env::var(CONFIG_VARIABLE).ok();
        let mut config: Map<_, _> =
            users.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default();
        // A file, because opencode expands `{env:…}` and `{file:…}` in its settings.
        let system = job.file("system.md", job.system)?;
        config.insert("instructions".into(), json!([system.to_string_lossy()]));
        config.insert("agent".into(), json!({AGENT: {"mode": "primary", "permission": rules}}));
        let mut launch = Launch::default();
        // Without a title it spends a model call on making one up.
        launch.args(["run", "--format", "json", "--agent", AGENT, "--title", AGENT]);
        launch.option("--model", job.model);
        launch.option("--session", job.session);
        launch.args(job.user_args);
        launch.env.push((CONFIG_VARIABLE, Value::from(config).to_string().into()));
        Ok(launch)
    }

    fn read(&mut self, line: &str) -> Option<Vec<Sign>> {
        let Line { session, event } = serde_json::from_str(line).ok()?;
        let mut signs = Vec::from_iter(session.map(Sign::Session));
        match event {
            Event::StepStart => self.has_called = false,
            Event::Text { part: Text { text } } => {
                signs.extend([Sign::Typing(text.clone()), Sign::Text(text + "\n")]);
            }
            Event::ToolUse { part: Call { tool, id, state } } => {
                self.has_called = true;
                let is_error = state.error.is_some();
                let output = state.error.unwrap_or(state.output);
                signs.extend(
                    (is_error && output.contains(UNANSWERED)).then(|| Sign::Denied(tool.clone())),
                );
                signs.push(Sign::call(id.clone(), tool, &state.input));
                signs.push(Sign::Result { call_id: id, output, is_error });
            }
            Event::StepFinish { part: Finish { reason, tokens, cost } } => {
                // It reports 0 for a model whose price it does not know.
                let cost = Usd::from_dollars(cost).filter(|cost| cost.nanos() > 0);
                signs.push(Sign::Replied(Used { tokens: tokens.into(), cost }));
                signs.extend(
                    (!self.has_called && reason != "tool-calls").then_some(Sign::Done(None)),
                );
            }
            Event::Error { error: Failure { name, data } } => {
                let implied = match name.as_str() {
                    "ProviderAuthError" => Some(401),
                    "ContextOverflowError" => Some(413),
                    _ => None,
                };
                signs.push(Sign::Failed(Complaint {
                    message: data.message.unwrap_or(name),
                    status: implied.or(data.status_code),
                    headers: data.response_headers,
                    body: data.response_body,
                    ..Complaint::default()
                }));
            }
        }
        Some(signs)
    }
}

impl From<Tokens> for Usage {
    fn from(Tokens { input, output, reasoning, cache }: Tokens) -> Self {
        Self {
            input_tokens: input.saturating_add(cache.read).saturating_add(cache.write),
            cached_tokens: cache.read,
            cache_write_tokens: cache.write,
            output_tokens: output.saturating_add(reasoning),
        }
    }
}
