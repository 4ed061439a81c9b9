//! `gangline playbook`: what was learned, and its upkeep.

mod command;
mod health;
mod list;

pub use command::Playbook;
