//! Everything that talks to GitHub, against a local one.

mod client;
pub mod land;
pub mod posting;
mod review;
