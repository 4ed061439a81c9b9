//! Checklists: items that code, a command, an agent or a person verifies.
//!
//! Invariant: no checklist can let work be merged that fails the project's checks.

mod agents;
mod checks;
mod conclusion;
mod facts;
mod inquiry;
mod model;
mod parse;
mod rates;

pub use checks::{Check, Faults};
pub use conclusion::Conclusion;
pub use facts::{story_named, story_on_board};
pub use inquiry::Inquiry;
pub use model::{Checklist, Checklists, DONE, DRAFT, Item};
pub use rates::{Rate, Rates};
