//! Trackers, as a run uses them.

mod delivery;
mod in_memory;
mod properties;
