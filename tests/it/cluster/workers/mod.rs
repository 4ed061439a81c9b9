//! A leader, and workers that do its stories and findings.

mod comings_and_goings;
mod faults;
mod fleet;
mod limits;
mod machines;
mod moving;
mod nights;
mod people;
mod skills;
