//! Commands that start runs at set times, and the record of each time that one came due.

mod book;
mod firing;
mod model;
mod scheduler;
mod timing;

pub use book::{Listed, Schedules};
pub use firing::{Firing, Outcome};
pub use model::{Definition, Name};
pub use scheduler::Scheduler;
pub use timing::{Timing, Zone};
