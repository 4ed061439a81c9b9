//! Events, the store that keeps them, and the folds that turn them into state.

mod message;

pub use message::*;
