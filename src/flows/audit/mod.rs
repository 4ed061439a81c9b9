//! Jobs that bring the plan back in line with the code.

pub mod ghosts;
pub mod recover;
pub mod revalidate;
mod roster;
