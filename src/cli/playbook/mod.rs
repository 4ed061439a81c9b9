//! `gangline playbook`: what was learned, and its upkeep.

mod approve;
mod command;
mod health;
mod learn;
mod list;
mod matching;
mod prune;
mod show;
mod stats;

pub use command::Playbook;
