//! `gangline sprint`: reads and edits planning files, with no model and no git.

mod board_args;

pub use board_args::BoardArgs;
