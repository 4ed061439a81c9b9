//! Review findings: what one is, and the files that hold them.

mod finding;
mod read;
mod written;

pub use finding::{Finding, Location, Route, Severity};
pub use read::{MARGIN, NO_LOCATION, NOTHING_TO_REVIEW, Report, read};
pub use written::{Entry, is_line_of, with_deferred, with_findings};
