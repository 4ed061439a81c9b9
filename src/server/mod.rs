//! What works while nobody is at the terminal: schedules, the supervision of runs, and serving.

pub mod amounts;
mod api;
mod cluster_shelf;
pub mod dashboard;
mod happening;
pub mod install;
mod keeper;
mod launch;
pub mod mcp;
pub mod notify;
pub mod otlp;
mod reader;
pub mod report;
pub mod schedule;
mod shelf;
mod supervise;
mod sweep;

pub use happening::Happening;
pub use keeper::Keeper;
pub use launch::{LAUNCHED, Launcher, Orders, Purpose, Receipt, Sighting, follow};
pub use sweep::{Entry, Sweep};
