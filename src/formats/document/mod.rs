//! BMAD's YAML document templates, and the text that is made from what a writer gives for them.

mod blanks;
mod render;
mod template;

pub use blanks::Filling;
pub use render::Entry;
pub use template::{DocumentTemplate, Naming, Section};
