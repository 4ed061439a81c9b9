//! gangline delivers a planned backlog with a team of LLM agents.
//!
//! The modules are floors, listed from the top. Each uses only those below it.
//! `docs/architecture.md` has the code map and the invariants.

#[cfg(test)]
mod simulation;

mod cli;

mod server;

mod flows;

mod agent;

mod engine;

mod llm;

mod tracker;

mod github;

mod workspace;

mod journal;

mod cluster;

mod formats;

mod config;

mod http;

mod clock;

#[cfg(test)]
mod seams;

mod text;

mod paths;

mod error;

mod limits;

pub use cli::main;
