//! What a provider's error means, and when to come back.

mod classify;
mod resets;
#[cfg(test)]
mod tests;

pub(super) use classify::{from_event, from_response, in_payload};
