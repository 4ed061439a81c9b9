//! The command line: one file per command, and all terminal output.

mod app;
mod output;

pub use app::main;
