//! Everything that talks to GitHub, against a local one.

mod client;
pub mod land;
pub mod posting;
pub mod push;
mod push_crashes;
pub mod review;
mod rollback;
mod tracker;
