//! What works while nobody is at the terminal: schedules, the supervision of runs, and serving.

pub mod amounts;
mod api;
pub mod dashboard;
mod launch;
pub mod notify;
pub mod report;
pub mod schedule;
mod shelf;

pub use launch::{LAUNCHED, Launcher, Orders, Purpose, Receipt, Sighting};
