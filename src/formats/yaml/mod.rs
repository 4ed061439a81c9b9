//! YAML, within the limits on size, depth and alias expansion: into a type, or into a tree that
//! knows where each value is written.

mod by_lines;
mod edit;
mod events;
mod tree;
mod typed;

pub use edit::Editor;
pub use tree::{Node, Tree, inline_list, quote};
pub use typed::parse;
