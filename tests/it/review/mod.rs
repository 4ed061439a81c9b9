//! The review panel, in `deliver` and as `gangline review`.

mod delivering;
mod rig;
