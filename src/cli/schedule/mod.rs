//! `gangline schedule`

mod add;
mod command;
mod install;
mod list;
mod readiness;
mod run;

pub use command::ScheduleArgs;
pub use readiness::preview;
pub use run::{keeper, tell};
