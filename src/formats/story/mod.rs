//! Story files and specs: reading them, and editing their status and sections.

mod file;
mod headings;
mod items;
mod promises;
mod section;
mod status_line;

pub use file::{StoryFile, tasks_heading};
pub use headings::{Label, is_criteria, label, title};
pub use items::{Item, ItemKind, items};
pub use section::with_section;
pub use status_line::StatusLine;
