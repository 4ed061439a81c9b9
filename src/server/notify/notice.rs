//! One message. As JSON it is public: fields are only ever added.

use serde::Serialize;

use crate::config::Occasion;
use crate::journal::{GateId, ItemKey, RunId, RunState, Tally};
use crate::text;

const TITLE_CHARS: usize = 120;

/// No field is called `text` or `content`, which a chat service would take for its own markup.
#[derive(Clone, Debug, Serialize)]
pub struct Notice {
    pub event: Occasion,
    /// One line.
    pub title: String,
    pub message: String,
    /// The command to type.
    pub next: Option<String>,
    #[serde(flatten)]
    pub facts: Option<Facts>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Facts {
    pub project: String,
    pub run: RunId,
    pub workflow: String,
    pub state: RunState,
    pub reason: Option<String>,
    /// The first few of those that no earlier notice told of.
    pub gates: Vec<AskedGate>,
    pub failures: Vec<FailedItem>,
    pub counts: Counts,
    pub usage: Tally,
}

#[derive(Clone, Debug, Serialize)]
pub struct AskedGate {
    pub id: GateId,
    pub item: Option<ItemKey>,
    pub question: String,
    pub choices: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct FailedItem {
    pub item: ItemKey,
    pub reason: String,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Counts {
    pub items: usize,
    pub done: usize,
    pub failed: usize,
    pub open_gates: usize,
}

impl Notice {
    pub fn new(event: Occasion, title: &str, message: &str) -> Self {
        let (title, message) = (text::headline(title, TITLE_CHARS), text::plain(message));
        Self { event, title, message, next: None, facts: None }
    }

    pub fn with_next(self, command: impl Into<String>) -> Self {
        Self { next: Some(command.into()), ..self }
    }

    /// All that goes below the title.
    pub(super) fn body(&self) -> String {
        let next = self.next.as_ref().map(|next| format!("\nNext: {next}"));
        format!("{}{}", self.message, next.unwrap_or_default()).trim().to_owned()
    }
}
