//! One tracker for each way of keeping a backlog.

mod board;
mod checklist;
mod commands;
pub mod github;
mod specs;
mod stories;
mod tickets;
pub(super) mod tree;
mod user_command;

pub use board::BoardTracker;
pub use checklist::ChecklistTracker;
pub use commands::CommandsTracker;
pub use github::GitHubTracker;
pub use specs::SpecsTracker;
pub use stories::{StoriesTracker, is_story_name};
pub use tickets::{TICKETS_FILE, TicketsTracker};
pub use tree::TreeTracker;
