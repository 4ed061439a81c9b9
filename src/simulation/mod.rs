//! Runs the real flows with a clock, a store, a provider and a person that a seed decides, crashes
//! them again and again, and compares the end with a run that nothing interrupted.
//!
//! git, files and commands are real. Start at `trial.rs`; `docs/testing.md` has the method.

mod check;
mod disk;
mod drive;
mod fault;
mod machine;
mod moves;
mod outcome;
mod person;
mod provider;
mod scenarios;
mod sealed;
mod setup;
mod tests;
mod trial;
