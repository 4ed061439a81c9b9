//! The work itself, as straight-line code over durable steps.

pub mod deliver;
mod job;
mod library;
mod runner;
mod work;
pub mod workflow;

pub use job::{Job, Plan};
pub use library::Library;
pub use runner::Runner;
