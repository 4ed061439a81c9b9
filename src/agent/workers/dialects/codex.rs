//! Codex: `codex exec --json`.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{CostReport, Dialect, Job, Launch};
use crate::agent::tools::Tool;
use crate::agent::workers::complaint::Complaint;
use crate::agent::workers::signs::{Period, Sign, Used};
use crate::error::{Error, Result};
use crate::journal::Usage;
use crate::workspace::Script;

/// Codex has one tool for everything, so a role either may write or may not.
const WRITING: [Tool; 3] = [Tool::WriteFile, Tool::EditFile, Tool::Shell];
/// How a command's output starts where the machine does not let Codex build its sandbox.
const NO_SANDBOX: [&str; 2] = ["bwrap: ", "sandbox-exec: "];

#[derive(Default)]
pub struct Codex {
    may_write: bool,
    begun: HashSet<String>,
}

#[derive(Deserialize)]
#[serde(tag = "type")]
enum Event {
    #[serde(rename = "thread.started")]
    Thread { thread_id: String },
    #[serde(rename = "item.started")]
    Begun { item: Item },
    #[serde(rename = "item.completed")]
    Completed { item: Item },
    #[serde(rename = "turn.completed")]
    Done { usage: Tokens },
    /// Events of type `error` are only retries.
    #[serde(rename = "turn.failed")]
    Failed { error: Failure },
}

#[derive(Deserialize)]
struct Item {
    id: String,
    #[serde(default)]
    status: String,
    #[serde(flatten)]
    kind: Kind,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Kind {
    AgentMessage { text: String },
    CommandExecution { command: String, aggregated_output: String, exit_code: Option<i32> },
    FileChange { changes: Value },
    McpToolCall { server: String, tool: String, arguments: Value },
}

#[derive(Deserialize)]
struct Failure {
    message: String,
}

/// Of the whole session. The cached and the reasoning tokens are among the others.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Tokens {
    input_tokens: u64,
    cached_input_tokens: u64,
    cache_write_input_tokens: u64,
    output_tokens: u64,
}

impl Dialect for Codex {
    fn keys(&self, _: Option<&str>) -> &'static [&'static str] {
        &["OPENAI_API_KEY", "CODEX_API_KEY"]
    }

    fn cost_report(&self) -> CostReport {
        CostReport::Never
    }

    fn sessions_move(&self) -> bool {
        true
    }

    fn launch(&mut self, job: &Job<'_>) -> Result<Launch> {
        self.may_write = WRITING.iter().any(|tool| job.tools.contains(tool));
        let system = format!("developer_instructions={}", toml::Value::from(job.system));
        if let Some(problem) = Script::problem_with(&system) {
            return Err(Error::failed(format!("a system prompt for Codex {problem}"))
                .hint("shorten the agent's file, or resume with another provider"));
        }
        let mut launch = Launch::default();
        launch.args(["exec", "--json", "--skip-git-repo-check"]);
        // Otherwise a session goes on in the folder where it began.
        launch.args(["--cd", "."]);
        let hidden = format!("shell_environment_policy.exclude={}", json!(job.keys));
        for setting in [
            "approval_policy=never",
            "sandbox_mode=workspace-write",
            &format!("sandbox_workspace_write.network_access={}", job.network),
            "web_search=disabled",
            "features.multi_agent=false",
            &hidden,
            &system,
        ] {
            launch.args(["-c", setting]);
        }
        launch.option("-c", job.effort().map(|effort| format!("model_reasoning_effort={effort}")));
        // The flag outranks any `sandbox_mode` that the user set for roles that write.
        launch.option("--sandbox", (!self.may_write).then_some("read-only"));
        launch.option("--model", job.model);
        launch.args(job.user_args);
        launch.option("resume", job.session);
        launch.args(["-"]);
        Ok(launch)
    }

    fn read(&mut self, line: &str) -> Option<Vec<Sign>> {
        let replied = Sign::Replied(Used::default());
        Some(match serde_json::from_str(line).ok()? {
            Event::Thread { thread_id } => vec![Sign::Session(thread_id)],
            Event::Begun { item } => Vec::from_iter(self.call(&item)),
            Event::Completed { item: Item { kind: Kind::AgentMessage { text }, .. } } => {
                vec![Sign::Typing(text.clone()), Sign::Text(text + "\n")]
            }
            Event::Completed { item } => {
                let (call, denied) = (self.call(&item), self.denial(&item));
                call.into_iter().chain([replied, item.result()]).chain(denied).collect()
            }
            Event::Done { usage } => {
                let tokens = Usage {
                    input_tokens: usage.input_tokens,
                    cached_tokens: usage.cached_input_tokens,
                    cache_write_tokens: usage.cache_write_input_tokens,
                    output_tokens: usage.output_tokens,
                };
                let total = Sign::Total(Used { tokens, cost: None }, Period::Session);
                vec![replied, total, Sign::Done(None)]
            }
            Event::Failed { error } => vec![Sign::Failed(Complaint::saying(error.message))],
        })
    }
}

impl Codex {
    /// Some items are announced, and others only reported when they are over.
    fn call(&mut self, Item { id, kind, .. }: &Item) -> Option<Sign> {
        let (name, arguments) = match kind {
            Kind::AgentMessage { .. } => return None,
            Kind::CommandExecution { command, .. } => ("shell".into(), json!({"command": command})),
            // The patch is not reported. Without the id, two edits of a file would look like a loop.
            Kind::FileChange { changes } => {
                ("patch".into(), json!({"path": changes[0]["path"], "changes": changes, "id": id}))
            }
            Kind::McpToolCall { server, tool, arguments } => {
                (format!("{server}.{tool}"), arguments.clone())
            }
        };
        self.begun.insert(id.clone()).then(|| Sign::call(id.clone(), name, &arguments))
    }

    fn denial(&self, item: &Item) -> Option<Sign> {
        match &item.kind {
            Kind::CommandExecution { aggregated_output: output, exit_code: Some(1..), .. }
                if NO_SANDBOX.iter().any(|start| output.starts_with(start)) =>
            {
                Some(Sign::Denied(format!("its sandbox ({})", output.trim())))
            }
            _ if !self.may_write || item.status != "declined" => None,
            Kind::CommandExecution { command, .. } => Some(Sign::Denied(format!("`{command}`"))),
            _ => Some(Sign::Denied("a tool".into())),
        }
    }
}

impl Item {
    fn result(self) -> Sign {
        let is_error = self.status != "completed";
        let output = match self.kind {
            Kind::CommandExecution { aggregated_output, .. } => aggregated_output,
            _ => self.status,
        };
        Sign::Result { call_id: self.id, output, is_error }
    }
}
