//! YAML, within the limits on size, depth and alias expansion.

mod typed;

pub use typed::parse;
