//! Test gates: scripts that the epics file names, which say whether the work may go on.

mod delivery;
mod due;
mod job;
mod keeping;
mod plan;
mod program;
mod reports;
mod sitting;
mod survey;

pub use delivery::Keeper;
pub use due::Due;
pub use job::TestGateJob;
pub use plan::{Gates, TestGate};
pub use survey::{Standing, State, Survey};
