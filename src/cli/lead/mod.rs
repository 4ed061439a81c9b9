//! What every command that starts or resumes a run does: its options, and being the leader.

mod detach;
mod options;
mod progress;
mod prompt;
mod session;

pub use options::RunOptions;
pub use session::{resume, start};
