//! Agent Skills: finding them, standing them in for workflows, and carrying one out.

mod as_workflow;
mod installed;
mod scratch;
mod session;
mod worktree;

pub use installed::{Skills, hidden_folder};
pub use session::{Invocation, RUNNER};
pub use worktree::missing_in;

/// Starts the name of the workflow that stands for a skill.
pub const PREFIX: &str = "skill:";
