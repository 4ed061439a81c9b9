//! The workflows `party`, `document` and `plan-epics`.

mod document;
mod epics;
mod party;
mod rig;
mod upkeep;
