//! Events, the store that keeps them, and the folds that turn them into state.

mod message;
mod money;

pub use message::*;
pub use money::Usd;
