//! Shell text that prints what each CLI prints. Every reply uses 100 tokens in and 10 out.

use serde_json::{Value, json};

pub const SESSION: &str = "ses-1";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cli {
    Claude,
    Codex,
    Gemini,
    Opencode,
}

pub fn print(lines: &[Value]) -> String {
    let lines: String = lines.iter().map(|line| format!("{line}\n")).collect();
    format!("cat <<'END'\n{lines}END\n")
}

impl Cli {
    pub const ALL: [Self; 4] = [Self::Claude, Self::Codex, Self::Gemini, Self::Opencode];

    pub fn api(self) -> &'static str {
        ["claude-code", "codex", "gemini-cli", "opencode"][self as usize]
    }

    pub fn begins(self) -> String {
        print(&[match self {
            Self::Claude => json!({"type": "system", "subtype": "init", "session_id": SESSION}),
            Self::Codex => json!({"type": "thread.started", "thread_id": SESSION}),
            Self::Gemini => json!({"type": "init", "session_id": SESSION}),
            Self::Opencode => json!({"type": "step_start", "sessionID": SESSION}),
        }])
    }

    /// One reply that runs `command`, which prints `output`.
    pub fn runs(self, id: usize, command: &str, output: &str) -> String {
        let (id, input) = (format!("call-{id}"), json!({"command": command}));
        print(&match self {
            Self::Claude => vec![
                claude_reply(
                    &id,
                    json!({"type": "tool_use", "id": id, "name": "Bash", "input": input}),
                ),
                json!({"type": "user", "message": {"content": [
                    {"type": "tool_result", "tool_use_id": id, "content": output}]}}),
            ],
            Self::Codex => vec![json!({"type": "item.completed", "item": {"id": id,
                "type": "command_execution", "command": command, "aggregated_output": output,
                "exit_code": 0, "status": "completed"}})],
            Self::Gemini => vec![
                json!({"type": "tool_use", "tool_id": id, "tool_name": "run_shell_command", "parameters": input}),
                json!({"type": "tool_result", "tool_id": id, "status": "success", "output": output}),
            ],
            Self::Opencode => vec![
                json!({"type": "tool_use", "part": {"tool": "bash", "callID": id,
                    "state": {"input": input, "output": output}}}),
                opencode_finish("tool-calls"),
            ],
        })
    }

    /// The last reply, after which there have been so many in this launch and in the session.
    pub fn answers(self, text: &str, in_launch: u32, in_session: u32) -> String {
        let (input, output) = (100 * in_session, 10 * in_session);
        print(&match self {
            Self::Claude => vec![
                claude_reply("last", json!({"type": "text", "text": text})),
                json!({"type": "result", "subtype": "success", "is_error": false, "result": text,
                    "total_cost_usd": 0.25 * f64::from(in_session),
                    "modelUsage": {"m": {"inputTokens": input, "outputTokens": output}}}),
            ],
            Self::Codex => vec![
                json!({"type": "item.completed", "item": {"id": "last", "type": "agent_message", "text": text}}),
                json!({"type": "turn.completed", "usage": {"input_tokens": input, "output_tokens": output}}),
            ],
            Self::Gemini => vec![
                json!({"type": "message", "role": "assistant", "content": text}),
                json!({"type": "result", "status": "success",
                    "stats": {"input_tokens": 100 * in_launch, "output_tokens": 10 * in_launch}}),
            ],
            Self::Opencode => vec![
                json!({"type": "step_start"}),
                json!({"type": "text", "part": {"text": text}}),
                opencode_finish("stop"),
            ],
        })
    }

    /// A whole launch that only gives its answer.
    pub fn says(self, text: &str) -> String {
        self.begins() + &self.answers(text, 1, 1)
    }

    pub fn fails(self, message: &str, status: Option<u16>) -> String {
        let line = match self {
            Self::Claude => json!({"type": "result", "subtype": "success", "is_error": true,
                "result": message, "api_error_status": status}),
            Self::Codex => json!({"type": "turn.failed", "error": {"message": message}}),
            Self::Gemini => {
                json!({"type": "result", "status": "error", "error": {"message": message}})
            }
            Self::Opencode => json!({"type": "error",
                "error": {"name": "APIError", "data": {"message": message, "statusCode": status}}}),
        };
        let code = status.filter(|_| self == Self::Gemini).map_or(1, |status| status % 256);
        format!("{}exit {code}\n", print(&[line]))
    }
}

fn claude_reply(id: &str, block: Value) -> Value {
    json!({"type": "assistant", "message": {"id": id, "content": [block],
        "usage": {"input_tokens": 100, "output_tokens": 10}}})
}

fn opencode_finish(reason: &str) -> Value {
    json!({"type": "step_finish", "part": {"reason": reason, "cost": 0.25,
        "tokens": {"input": 100, "output": 10}}})
}
