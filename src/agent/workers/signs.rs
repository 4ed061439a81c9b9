//! What any CLI's output comes down to.

use super::complaint::Complaint;
use crate::journal::{ToolCall, Usage, Usd};

pub enum Sign {
    Session(String),
    Model(String),
    /// Text that is still arriving, and that will come again as `Text`.
    Typing(String),
    Text(String),
    Call(ToolCall),
    Result {
        call_id: String,
        output: String,
        is_error: bool,
    },
    /// The text and calls since the last of these were one reply.
    Replied(Used),
    /// All that was used, whether or not its replies have told of it.
    Total(Used, Period),
    /// A tool that the role should have was refused, in these words.
    Denied(String),
    /// With the answer, if the CLI repeats it.
    Done(Option<String>),
    /// It stopped itself at the budget that it was given.
    Capped,
    Failed(Complaint),
}

#[derive(Clone, Copy, Default)]
pub struct Used {
    pub tokens: Usage,
    pub cost: Option<Usd>,
}

#[derive(Clone, Copy)]
pub enum Period {
    Stint,
    Session,
}

impl Sign {
    pub fn call(id: String, name: String, arguments: &serde_json::Value) -> Self {
        Self::Call(ToolCall { id, name, arguments: arguments.to_string() })
    }
}
