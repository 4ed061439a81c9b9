//! An agent researches each finding, and a person decides.

mod crashes;
mod deciding;
mod fixing;
mod inputs;
pub mod rig;
mod terminal;
mod waves;
