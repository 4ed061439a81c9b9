//! Runs, gates and events in words, for every command that shows them.

mod dialogs;
mod events;
mod gate;
mod items;
mod next;
mod no_run;
mod plan;
mod run;

pub use amounts::{brief_usage, cost, counted, elapsed, name_of};
pub use dialogs::{dialogs, dialogs_of};
pub use events::{Detail, event_line};
pub use gate::{gate, how_to_answer};
pub use next::mention_open_run;
pub use no_run::no_run;
pub use plan::{caveats, plan};
pub use run::{ending, past, status};

use crate::server::amounts;
