//! Coding CLIs as workers: scripts that replay what they print, and the real ones against a mock.

mod budgets;
mod limits;
mod real;
mod rig;
mod sessions;
mod skills;
mod threads;
mod transcripts;
