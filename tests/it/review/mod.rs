//! The review panel, in `deliver` and as `gangline review`.

mod command;
mod delivering;
mod formats;
mod rig;
mod sorting;
