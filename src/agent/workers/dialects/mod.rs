//! How each CLI is started, and how its output is read.

mod claude;
mod codex;
mod dialect;
mod gemini;
mod opencode;

pub use dialect::{CostReport, Dialect, Job, Launch, dialect};
