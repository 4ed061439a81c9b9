//! Playbooks: lessons from one codebase, in Markdown that people edit too.

mod edit;
mod entry;
mod lesson;
mod merge;
mod read;
mod stamp;
#[cfg(test)]
mod tests;

pub use entry::{Entry, Kind, Label};
pub use lesson::{Lesson, Subject, is_hidden};
pub use merge::merge;
pub use read::{Playbook, file_name, is_reserved, name_of};
