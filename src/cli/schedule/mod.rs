//! `gangline schedule`

mod add;
mod command;
mod install;
mod list;
mod run;

pub use command::ScheduleArgs;
pub use run::{keeper, tell};
