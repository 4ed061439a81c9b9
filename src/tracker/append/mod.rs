//! Adds a story to a backlog: to the epics file, to the board, and as a file of its own.

mod lists;
mod planned;
mod rows;
mod story;

pub(super) use rows::{NewRow, add_rows};
pub(super) use story::next_number;
pub use story::{Appended, Home, NewStory, StoryType, append};
