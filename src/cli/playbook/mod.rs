//! `gangline playbook`: what was learned, and its upkeep.

mod command;
mod list;

pub use command::Playbook;
