//! `gangline review`, and a review in each of its formats.

mod command;
mod json;
mod markdown;
mod pull_request;
mod sarif;
mod text;

pub use command::{ReviewArgs, next_step, objection, run, show};
pub use json::ReviewJson;
pub use pull_request::fate;
pub use text::text;
