//! Agent Skills, and agents that were written for other tools.

mod bmad;
mod building;
mod foreign;
mod helpers;
mod moving;
pub mod pipeline;
mod running;

use serde_json::json;

use crate::support::{Answer, Seen};

pub fn skill(name: &str, more_keys: &str, body: &str) -> String {
    format!("---\nname: {name}\ndescription: Use when testing {name}.\n{more_keys}---\n{body}\n")
}

fn read(path: impl AsRef<str>) -> Answer {
    Answer::call("read_file", json!({"path": path.as_ref()}))
}

/// The path that the packet describes with `about`.
fn place(seen: &Seen, about: &str) -> String {
    let line = seen.packet.lines().find(|line| line.starts_with("- `") && line.contains(about));
    line.unwrap_or_else(|| panic!("{}", seen.packet)).split('`').nth(1).unwrap().to_owned()
}

pub fn own_folder(seen: &Seen) -> String {
    place(seen, "the folder of the skill")
}

/// What the calls of the turn before gave, an error with `!` before it.
fn told(seen: &Seen) -> Vec<String> {
    let mark = |is_error| if is_error { "!" } else { "" };
    seen.results.iter().map(|it| format!("{}{}", mark(it.is_error), it.text.trim_end())).collect()
}
