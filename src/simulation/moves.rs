//! How a simulated model chooses its reply. Like a real one, it knows only what the request holds.

use serde_json::{Value, json};

use crate::journal::{Message, ToolResult};
use crate::llm::Request;

const INTERRUPTED: &str = "This call was interrupted";

/// Who was asked, and the last that they were told.
pub struct Briefing<'a> {
    pub agent: &'a str,
    pub item: &'a str,
    pub packet: &'a str,
}

#[derive(Clone)]
pub enum Move {
    Call(Vec<(&'static str, Value)>),
    Say(String),
    /// Adds the line `once` to a new file, with the shell.
    Append(String),
}

impl Move {
    pub fn read(path: &str) -> Self {
        Self::Call(vec![("read_file", json!({"path": path}))])
    }

    pub fn write(path: &str, content: &str) -> Self {
        Self::Call(vec![("write_file", json!({"path": path, "content": content}))])
    }

    pub fn edit(path: &str, old: &str, new: &str) -> Self {
        Self::Call(vec![("edit_file", json!({"path": path, "old": old, "new": new}))])
    }

    /// An edit that would succeed a second time. It adds `once NAME` below `slot NAME`.
    pub fn insert(path: &str, name: &str) -> Self {
        Self::edit(path, &format!("slot {name}"), &format!("slot {name}\nonce {name}"))
    }

    /// Several calls in one reply.
    pub fn together(moves: impl IntoIterator<Item = Self>) -> Self {
        Self::Call(moves.into_iter().flat_map(|one| one.into_reply().1).collect())
    }

    pub fn finish(result: Value) -> Self {
        Self::Call(vec![("finish", result)])
    }

    /// A result that suits every built-in role.
    pub fn done() -> Self {
        Self::finish(
            json!({"status": "done", "summary": "Done.", "findings": [], "verdict": "PASS"}),
        )
    }

    /// Its text and its calls.
    pub fn into_reply(self) -> (String, Vec<(&'static str, Value)>) {
        match self {
            Self::Say(text) => (text, Vec::new()),
            Self::Call(calls) => (String::new(), calls),
            Self::Append(file) => {
                (String::new(), vec![("shell", json!({"command": format!("echo once >> {file}")}))])
            }
        }
    }

    /// A model that hears that its command was interrupted looks whether that took effect.
    fn recovery(&self, results: &[ToolResult]) -> Option<Self> {
        let (Self::Append(file), [result]) = (self, results) else { return None };
        match result.name.as_str() {
            "shell" if result.output.starts_with(INTERRUPTED) => Some(Self::read(file)),
            "read_file" if result.is_error => Some(Self::write(file, "once\n")),
            _ => None,
        }
    }
}

/// The error says what has happened that the script does not allow for.
pub fn next(request: &Request, script: impl Fn(&Briefing) -> Vec<Move>) -> Result<Move, String> {
    let (agent, item) = (request.caller.agent, request.caller.item.unwrap_or_default());
    let mut messages = request.messages.iter().enumerate().rev();
    let last_packet = messages.find_map(|(place, message)| match message {
        Message::User(packet) => Some((place, packet)),
        _ => None,
    });
    let (place, packet) = last_packet.ok_or("a request has no packet")?;
    let script = script(&Briefing { agent, item, packet });
    let (mut made, mut recovery) = (0, None);
    for message in &request.messages[place..] {
        let Message::ToolResults(results) = message else { continue };
        recovery = script.get(made).and_then(|last| last.recovery(results));
        if recovery.is_none() {
            if let Some(refused) = results.iter().find(|result| result.is_error) {
                return Err(format!("the {agent} of `{item}` was told: {}", refused.output));
            }
            made += 1;
        }
    }
    let next = recovery.or(script.get(made).cloned());
    next.ok_or_else(|| format!("the {agent} of `{item}` is asked again after its last word"))
}
