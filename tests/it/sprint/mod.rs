//! `gangline sprint`, outside any git repository.

mod boards;
mod commands;
mod discovery;
pub mod fixtures;
mod formats;
mod limits;
mod plan;
mod tree;
mod validate;
