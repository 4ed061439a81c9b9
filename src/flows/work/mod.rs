//! One item's change, from a fresh worktree through the leader's checks to one commit.
//!
//! A [`Site`] is the worktree as the log knows it, and [`Work`] is the change that is made there. Its
//! way is `site`, `setup`, `verify` and `merge`. `errand`, `bench` and `mirror` matter only in a run
//! with workers.

mod bench;
mod carried;
mod change;
mod checkpoints;
mod commit;
mod diff;
mod edits;
mod errand;
pub mod evidence;
mod findings;
mod hooks;
mod merge;
mod mirror;
mod note;
mod pitfalls;
mod scratch;
mod setup;
mod site;
mod story_file;
mod trial;
mod verify;

pub use bench::Bench;
pub use change::{Work, knowledge_in};
pub use commit::{Cause, Commit, Subject, has_committed};
pub use diff::readable;
pub use errand::Reader;
pub use merge::{Merge, MergedWork, Snag};
pub use note::Note;
pub use setup::copied_paths;
pub use site::{Planning, Site};
pub use story_file::{HUMAN_MARKS, StoryDuty, story_faults};
pub use trial::Trial;
pub use verify::{Verdict, verify_in_place};
