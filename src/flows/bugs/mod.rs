//! `bugs`: reports are assessed and routed, fixed by their route, and verified by a person.
//!
//! Invariant: the two files are read again for every write, so a person may edit them at any time.

mod assess;
mod course;
mod delivery;
mod endpoint;
mod files;
mod fix;
mod implement;
mod job;
mod links;
mod triage;
mod unlanded;
mod verify;

pub use delivery::Milestone;
pub use files::BugFiles;
pub use implement::Implement;
pub use job::{BugsJob, Held, IMPLEMENT, TRIAGE, VERIFY};
pub use triage::Triage;
pub use unlanded::Standing;
pub use verify::Verify;
