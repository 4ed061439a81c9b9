//! What stories and quick changes have in common: the check of the base, the pipeline, escalation,
//! and the way to a commit.

mod base;
mod decisions;
mod modes;
mod needs;
mod passes;
mod task;

pub use base::{Survey, accept_failure};
pub use decisions::confirm;
pub use modes::{Threads, agents_for};
pub use needs::definitions;
pub use passes::{Builder, REPAIR};
pub use task::{Previous, Stage, Task, Testing};
