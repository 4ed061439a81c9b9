//! Pure parsers and span editors. Nothing here reads a file, a clock or the network.

pub mod board;
pub mod bugs;
pub mod checklist;
pub mod code;
pub mod commit_message;
pub mod dialog;
pub mod document;
pub mod epics;
pub mod escape;
pub mod excerpts;
mod filters;
pub mod findings;
pub mod front_matter;
#[cfg(test)]
pub mod fuzzed;
pub mod markdown;
pub mod names;
pub mod patch;
pub mod personas;
pub mod playbook;
pub mod requirements;
pub mod skill;
mod spelling;
mod status;
pub mod story;
pub mod story_links;
pub mod template;
pub mod test_gates;
pub mod tickets;
pub mod yaml;

pub use spelling::Vocabulary;
pub use status::Status;
