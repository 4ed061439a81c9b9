//! What a provider's error means, and when to come back.

mod classify;
mod resets;
#[cfg(test)]
mod tests;

pub use classify::from_response;
pub(super) use classify::{from_event, in_payload};
