//! A run on a cluster: what its leader does first and last, and the worker.

mod leading;
mod worker;

pub(super) use leading::Reach;
pub use worker::{Shift, Worker, WorkerNews};
