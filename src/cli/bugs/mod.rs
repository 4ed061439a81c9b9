//! `gangline bugs`: bug reports and feature requests, in `bugs.md` and `bugs.yaml`.

mod command;
mod list;
mod runs;

pub use command::Bugs;
