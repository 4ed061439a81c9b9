//! Writes a plan into the epics files. A model gives the words; numbers and links are checked here.

mod add;
mod change;
mod inventory;
mod overview;

pub use add::{PlannedEpic, PlannedStory};
pub use change::StoryChange;
pub use inventory::{Need, Unnumbered, inventory};
pub use overview::{Composer, Composition};
