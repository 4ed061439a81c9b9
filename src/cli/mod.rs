//! The command line: one file per command, and all terminal output.

mod app;
mod output;
mod sprint;

pub use app::main;
