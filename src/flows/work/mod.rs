//! One item's change, from a fresh worktree through the leader's checks to one commit.

mod carried;
mod diff;
mod merge;
mod site;
mod story_file;
mod verify;

pub use merge::{Commit, Merge, MergedWork, Snag};
pub use site::{Planning, Site, Work, knowledge_in};
pub use story_file::StoryDuty;
pub use verify::verify_in_place;
