//! A run on a cluster: what its leader does first and last, and the worker.

mod leading;
mod succession;
mod worker;

pub(super) use leading::Reach;
pub use succession::take_in_plans;
pub use worker::{Shift, Worker, WorkerNews};
