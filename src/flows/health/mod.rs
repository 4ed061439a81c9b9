//! The health check: where the workflow itself got in the way, by the log and with no model.

mod collect;
mod filing;
mod friction;
mod queue;

pub use collect::check;
pub use filing::Draft;
pub use friction::Severity;
pub use queue::{Improvement, Queue};
