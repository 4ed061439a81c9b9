//! What the program says about itself: help, completions, man pages and the generated references.

pub mod completions;
mod examples;
mod groups;
pub mod man;
mod reference;
mod roff;
#[cfg(test)]
mod tests;
mod topics;
mod tree;

pub use examples::first_example;
pub use groups::ABOUT;
pub use tree::{all_commands, with_help, words_of};
