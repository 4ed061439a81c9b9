//! `sprint ghosts`: code that no story mentions, and the run that drafts stories for it.

mod backfill;
mod census;
mod draft;
mod walk;

pub use backfill::BackfillJob;
pub use census::{Census, Counted, Scope};
