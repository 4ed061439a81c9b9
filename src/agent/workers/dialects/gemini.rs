//! Gemini CLI: `gemini -o stream-json`.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{CostReport, Dialect, Job, Launch};
use crate::agent::tools::Tool;
use crate::agent::workers::complaint::Complaint;
use crate::agent::workers::signs::{Period, Sign, Used};
use crate::error::Result;
use crate::journal::Usage;

const TOOLS: [(Tool, &str); 7] = [
    (Tool::ReadFile, "read_file"),
    (Tool::ListFiles, "list_directory"),
    (Tool::ListFiles, "glob"),
    (Tool::Grep, "grep_search"),
    (Tool::WriteFile, "write_file"),
    (Tool::EditFile, "replace"),
    (Tool::Shell, "run_shell_command"),
];
const DENY_ALL: &str = "[[rule]]\ntoolName = \"*\"\ndecision = \"deny\"\npriority = 998\n";
const ALLOW: &str = "[[rule]]\ndecision = \"allow\"\npriority = 999\nallowRedirection = true\n";
/// A tool that a stronger policy denies is not even offered to the model.
const DENIALS: [&str; 2] = ["policy_violation", "tool_not_registered"];

#[derive(Default)]
pub struct Gemini {
    granted: Vec<&'static str>,
    /// The names of the tools called, by the id of the call.
    called: HashMap<String, String>,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Event {
    Init { session_id: String, model: Option<String> },
    Message { role: String, content: String },
    ToolUse { tool_id: String, tool_name: String, parameters: Value },
    ToolResult { tool_id: String, output: Option<String>, error: Option<Failure> },
    Result { status: String, error: Option<Failure>, stats: Option<Tokens> },
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Failure {
    r#type: String,
    message: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Tokens {
    total_tokens: u64,
    input_tokens: u64,
    cached: u64,
    output_tokens: u64,
}

impl Dialect for Gemini {
    fn keys(&self, _: Option<&str>) -> &'static [&'static str] {
        &["GEMINI_API_KEY", "GOOGLE_API_KEY"]
    }

    fn cost_report(&self) -> CostReport {
        CostReport::Never
    }

    fn sessions_move(&self) -> bool {
        false
    }

    fn launch(&mut self, job: &Job<'_>) -> Result<Launch> {
        self.granted = job.granted(&TOOLS);
        let allow = |name| format!("{ALLOW}toolName = {}\n", json!(name));
        let policy = DENY_ALL.to_owned() + &self.granted.iter().map(allow).collect::<String>();
        let mut launch = Launch::default();
        launch.args(["--output-format", "stream-json", "--skip-trust"]);
        launch.args(["--approval-mode", "default"]);
        launch.option("--policy", Some(job.file("policy.toml", &policy)?));
        launch.option("--model", job.model);
        launch.option("--resume", job.session);
        launch.args(job.user_args);
        launch.env.push(("GEMINI_SYSTEM_MD", job.file("system.md", job.system)?.into()));
        Ok(launch)
    }

    fn read(&mut self, line: &str) -> Option<Vec<Sign>> {
        let replied = Sign::Replied(Used::default());
        Some(match serde_json::from_str(line).ok()? {
            Event::Init { session_id, model } => {
                [Sign::Session(session_id)].into_iter().chain(model.map(Sign::Model)).collect()
            }
            Event::Message { role, .. } if role != "assistant" => return None,
            Event::Message { content, .. } => {
                vec![Sign::Typing(content.clone()), Sign::Text(content)]
            }
            Event::ToolUse { tool_id, tool_name, parameters } => {
                self.called.insert(tool_id.clone(), tool_name.clone());
                vec![Sign::call(tool_id, tool_name, &parameters)]
            }
            Event::ToolResult { tool_id: call_id, output, error } => {
                let is_denial = error.as_ref().is_some_and(|it| DENIALS.contains(&&*it.r#type));
                let tool = self.called.remove(&call_id);
                let denied = tool.filter(|tool| is_denial && self.granted.contains(&tool.as_str()));
                let is_error = error.is_some();
                let output = error.map(|error| error.message).or(output).unwrap_or_default();
                let result = Sign::Result { call_id, output, is_error };
                [replied, result].into_iter().chain(denied.map(Sign::Denied)).collect()
            }
            Event::Result { status, error, stats } => {
                let used = Used { tokens: stats.unwrap_or_default().into(), cost: None };
                let verdict = match status.as_str() {
                    "success" => Sign::Done(None),
                    _ => Sign::Failed(Complaint::saying(error.unwrap_or_default().message)),
                };
                vec![replied, Sign::Total(used, Period::Stint), verdict]
            }
        })
    }
}

impl From<Tokens> for Usage {
    fn from(tokens: Tokens) -> Self {
        // Thinking is paid for as output, and shows only in the total.
        let with_thinking = tokens.total_tokens.saturating_sub(tokens.input_tokens);
        Self {
            input_tokens: tokens.input_tokens,
            cached_tokens: tokens.cached,
            cache_write_tokens: 0,
            output_tokens: tokens.output_tokens.max(with_thinking),
        }
    }
}
