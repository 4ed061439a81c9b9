//! Where the backlog is kept, behind one trait.
//!
//! Invariant: a tracker never touches the disk. It reads through `Files` and returns edits.

mod append;
mod backlog;
mod board_edits;
pub mod compose;
mod discovery;
mod draft;
mod epics_files;
mod interface;
mod kinds;
mod layout;
mod lookup;
mod numbers;
mod pairing;
mod plan;
mod problem;
mod refresh;
pub mod reshape;
mod restate;
mod selection;
mod source;
mod status_files;
mod story_files;
#[cfg(test)]
mod tests;
mod validate;
mod writings;

pub use append::{Appended, Home, NewStory, StoryType, append};
pub use backlog::{Backlog, Checkpoints, Epic, EpicKey, Story, StoryKey};
pub use discovery::{BmadConfig, Choice, Documents, Places, ProjectName, installed_personas};
pub use draft::{Changes, Draft};
pub use interface::{Brief, Excerpt, Holder, Tracker};
pub use kinds::github;
pub use layout::{DEFERRED_WORK, Kind, Layout};
pub use lookup::Target;
pub use plan::plan;
pub use problem::{Code, Place, Problem};
pub use restate::{Unlisted, restate};
pub use selection::{PassedOver, Reason, Selection, Wanted};
pub use validate::{covered, validate};
