//! `gangline sprint`: reads and edits planning files.

mod board_args;
mod command;
mod ghosts;
mod github;
mod plan;
mod project;
mod recover;
mod revalidate;
mod set;
mod show;
mod site;
mod story;
mod test_gate;
mod tree;
mod validate;
mod write;

pub use board_args::BoardArgs;
pub use command::Sprint;
