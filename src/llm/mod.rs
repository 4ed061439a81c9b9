//! Model providers: one trait, one wire adapter per API, and prices.

mod provider;

pub use provider::*;
