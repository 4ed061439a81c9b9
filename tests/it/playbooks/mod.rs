//! Learning lessons, giving them to later work, and keeping them up.

mod admission;
mod checks;
mod files;
mod learning;
mod loading;
mod own;
pub mod rig;
mod upkeep;
