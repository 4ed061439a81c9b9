//! A GitHub on loopback that remembers what it is told, with bare repositories behind it.
//!
//! `oracles::github` holds its replies to GitHub's own description of the API.

mod issues;
mod routes;
mod server;
mod shapes;
mod state;

pub use server::{Exchange, GitHub, Mishap};
pub use state::Thread;
