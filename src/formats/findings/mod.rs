//! Review findings: what one is, and the files that hold them.

mod finding;

pub use finding::{Finding, Location, Route, Severity};
