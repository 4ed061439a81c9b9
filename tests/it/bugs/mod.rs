//! `gangline bugs`, and what a delivery does to the bug files.

mod delivery;
mod endpoint;
mod files;
mod implement;
mod rig;
mod triage;
