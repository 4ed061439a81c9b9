//! Checks a plan as a whole.

mod checks;
mod coverage;
mod cycles;
mod numbering;
mod tree_schema;

pub use checks::{covered, validate};
pub(super) use cycles::cycles;
pub(super) use tree_schema::STORY_TYPES;
