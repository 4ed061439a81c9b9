//! Several workflows as one run, each one's outputs filling the inputs of those after it.

mod job;
mod plan;
mod request;
mod threshold;
mod warnings;
mod wiring;

pub use job::{ChainJob, Link};
pub use plan::plan;
pub use request::spell_out;
pub use wiring::Feed;
