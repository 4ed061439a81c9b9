//! Review findings: what one is, and the files that hold them.

mod finding;
mod read;

pub use finding::{Finding, Location, Route, Severity};
pub use read::{Report, read};
