//! The work itself, as straight-line code over durable steps.

pub mod audit;
pub mod bugs;
mod build;
pub mod chain;
pub mod checklist;
pub mod deliver;
pub mod dialogs;
mod foreign_agents;
#[cfg(test)]
mod fuzzed;
pub mod health;
pub mod history;
mod job;
pub mod learn;
mod library;
mod line_file;
mod memory;
pub mod mirror;
mod offer;
mod proposal;
mod quick;
pub mod review;
mod runner;
mod secrets;
pub mod skills;
pub mod spread;
pub mod test_gate;
pub mod triage;
mod wiki;
mod work;
pub mod workflow;

pub use build::Stage;
pub use job::{Job, Plan};
pub use library::{Library, Shelf};
pub use proposal::{Proposal, Proposed, Pull};
pub use quick::{Manner, QuickJob};
pub use runner::Runner;
pub use secrets::keyless_shell;
