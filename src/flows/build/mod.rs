//! What stories and quick changes have in common: the pipeline, escalation, and the way to a commit.

mod decisions;
mod modes;
mod passes;
mod task;

pub use decisions::confirm;
pub use modes::{Threads, agents_for};
pub use passes::{Builder, REPAIR};
pub use task::{Previous, Stage, Task, Testing};
