//! Where the backlog is kept, behind one trait.
//!
//! Invariant: a tracker never touches the disk. It reads through `Files` and returns edits.

mod append;
mod backlog;
pub mod compose;
mod discovery;
mod draft;
mod epics_files;
mod interface;
mod kinds;
mod layout;
mod numbers;
mod pairing;
mod plan;
mod problem;

mod refresh;
pub mod reshape;
mod restate;
mod selection;
mod source;
mod story_files;
#[cfg(test)]
mod tests;
mod validate;
mod writings;

pub use append::{Appended, Home, NewStory, StoryType, append};
pub use backlog::{Backlog, Checkpoints, Epic, EpicKey, Story, StoryKey};
pub use discovery::{BmadConfig, Choice, Documents, Places, ProjectName, installed_personas};
pub use draft::{Changes, Draft};
pub use interface::{Brief, Excerpt, Tracker};
pub use kinds::github;
pub use layout::{DEFERRED_WORK, Kind, Layout};
pub use plan::{plan, plan_epics};
pub use problem::{Code, Place, Problem};
pub use restate::{Unlisted, restate};
pub use selection::{PassedOver, Reason, Selection, Target, Wanted};
pub use validate::{covered, validate};
