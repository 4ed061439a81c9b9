//! What every command that starts or resumes a run does: its options, and being the leader.

mod command_line;
mod desk;
mod detach;
mod health;
mod keyboard;
mod launched;
mod live;
mod observers;
mod options;
mod page;
mod progress;
mod prompt;
mod renewal;
mod session;

pub use command_line::{CommandLine, with_options};
pub use launched::launched;
pub use options::RunOptions;
pub use session::{fork, resume, start};
