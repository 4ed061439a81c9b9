//! Drives the real executable, with real git, sled and processes. Only the model is faked.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod corpus;
mod deliver;
mod mcp;
mod oracles;
mod processes;
mod providers;
mod sandbox;
mod sprint;
mod support;
mod trackers;
