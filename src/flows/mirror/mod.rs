//! `sprint github`: keeps one issue for each story of a board.
//!
//! Invariant: GitHub is the record. What exists, and which push made it, is read from the issues
//! themselves, so no crash, other clone or deleted log leads to a second issue.

mod board;
mod draft;
mod items;
mod opening;
mod push;
mod rollback;
mod survey;

pub use board::{Board, Comparison, Row, Stray};
pub use draft::{Action, Aspect};
pub use items::stop;
pub use push::{PUSH, PushJob};
pub use rollback::{Opened, ROLLBACK, RollbackJob};
