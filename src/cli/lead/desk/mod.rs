//! The full-screen loop in which a person works through a triage: the list, the plan, one key.

mod draw;
mod keys;
mod page;
mod screen;
mod state;

pub use screen::attend;
