//! Makes an epic folder tree, and changes its shape without breaking a reference.

mod arrange;
mod commands;
mod migrate;
mod pages;
mod references;

pub use commands::{Addition, Reshaper};
pub use migrate::migrate;
pub(super) use pages::{NewPage, SEQUENCE, numbered_name};
