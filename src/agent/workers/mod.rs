//! Coding CLIs as workers.
//!
//! One turn of a conversation is either a model's reply or a stint: one run of a CLI, from its
//! start until it answers or is stopped. Which it was is in the log, so any provider can go on.

mod complaint;
mod dialects;
#[cfg(test)]
mod fuzzed;
mod hand_in;
mod ledger;
mod resets;
mod session;
mod signs;
mod stint;
mod tape;
mod worker;

pub use session::Session;
pub use stint::Stint;
pub use worker::{Attempt, Worker};
