//! Schedules and `serve`. Where time matters, `--now` stands in for the clock.

mod adding;
mod ci;
mod install;
pub mod rig;
mod serving;
mod storage;
mod succession;
mod timing;
