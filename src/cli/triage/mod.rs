//! `gangline triage`

mod command;
mod source;

pub use command::{TriageArgs, run};
