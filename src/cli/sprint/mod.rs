//! `gangline sprint`: reads and edits planning files.

mod board_args;
mod command;
mod ghosts;
mod github;
mod github_output;
mod outlook;
mod plan;
mod project;
mod recover;
mod recover_output;
mod revalidate;
mod set;
mod show;
mod show_tables;
mod site;
mod standing;
mod story;
mod test_gate;
mod tree;
mod validate;
mod write;

pub use board_args::BoardArgs;
pub use command::Sprint;
pub use standing::{Figures, Standing};
