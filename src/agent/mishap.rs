//! Tells from an event whether an agent and its tools got in each other's way.

use super::conversation::{EMPTY, NOT_ACCEPTED, NOT_ASKED, NOT_FINISHED};
use super::tools::{INTERRUPTED, NO_SUCH_TOOL, Tool};
use super::watch::WARNING;
use crate::journal::{Event, StopReason, ToolResult};
use crate::workspace::SANDBOX_NOTE;

/// Ours, and those of the coding CLIs.
const SHELLS: [&str; 3] = ["shell", "bash", "run_shell_command"];

#[derive(Debug, PartialEq, Eq)]
pub enum Mishap<'a> {
    InvalidResult(&'a str),
    /// Neither a tool call nor a result.
    UnusableReply,
    CutOff,
    Repetition,
    ToolError(&'a ToolResult),
    MissingTool(&'a str),
    SandboxRefusal,
}

impl<'a> Mishap<'a> {
    pub fn in_event(event: &'a Event) -> Option<Self> {
        match event {
            Event::ToolFinished(finished) => Self::in_result(&finished.result),
            Event::ModelReplied(replied) => {
                (replied.reply.stop == StopReason::OutputLimit).then_some(Self::CutOff)
            }
            Event::AgentPrompted(prompted) => match prompted.text.as_str() {
                EMPTY | NOT_ASKED | NOT_FINISHED => Some(Self::UnusableReply),
                WARNING => Some(Self::Repetition),
                text => text.starts_with(NOT_ACCEPTED).then(|| Self::InvalidResult(reasons(text))),
            },
            _ => None,
        }
    }

    fn in_result(result: &'a ToolResult) -> Option<Self> {
        let ToolResult { name, output, is_error, .. } = result;
        let is_malformed = output.starts_with("The arguments of ");
        match name.to_lowercase().as_str() {
            _ if !is_error || output == INTERRUPTED => None,
            _ if output.starts_with(NO_SUCH_TOOL) => Some(Self::MissingTool(name)),
            // A `finish` is also turned down for another call's error, which counts already.
            name if name == Tool::Finish.name() => (is_malformed
                || output.starts_with(NOT_ACCEPTED))
            .then(|| Self::InvalidResult(reasons(output))),
            name if !SHELLS.contains(&name) => Some(Self::ToolError(result)),
            _ if output.contains(SANDBOX_NOTE) => Some(Self::SandboxRefusal),
            // A command that fails, as a test does on its way to passing, is the work itself.
            _ => (is_malformed || output.starts_with("The command was stopped"))
                .then_some(Self::ToolError(result)),
        }
    }
}

fn reasons(refusal: &str) -> &str {
    refusal.split_once('\n').map_or(refusal, |(_, reasons)| reasons.trim_start_matches("- "))
}
