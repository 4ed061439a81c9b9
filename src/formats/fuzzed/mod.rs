//! Properties of the readers and editors, and damaged input to try them on.

mod mutation;
mod properties;
mod tests;

pub use mutation::{mutate, mutate_text};
