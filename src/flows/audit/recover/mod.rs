//! `sprint recover`: statuses rebuilt from story files, reports and commits, with no model.

mod backup;
mod evidence;
mod reports;
mod survey;
mod verdict;

pub use evidence::Evidence;
pub use survey::{Case, Recovery};
pub use verdict::{Confidence, Remark};
