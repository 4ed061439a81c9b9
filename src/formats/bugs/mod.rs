//! `bugs.md`, for people, and `bugs.yaml`, for tools.
//!
//! Invariant: the YAML decides, and an entry of the page can always be brought up to its record.

mod assessment;
mod inbox;
mod ledger;
mod page;
mod record;
mod register;
mod report;
mod sections;
mod statistics;
mod words;

pub use assessment::{Assessment, DocImpact};
pub use record::{Id, Record, Stamp};
pub use register::{LEDGER, PAGE, Register};
pub use report::{Incoming, Report};
pub use words::{Complexity, Kind, Route, Severity, Status};
