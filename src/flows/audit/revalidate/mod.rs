//! `sprint revalidate`: checks what stories promise against the code, whatever their ticks say.

mod auditor;
mod batch;
mod blocks;
mod commands;
mod evidence;
mod fill;
mod findings;
mod job;
mod record;
mod report;
mod run;
mod score;

pub use commands::{Judge, judges};
pub use job::{Commits, Examinee, REVALIDATE, RevalidateJob, Wish};
