//! `sprint-status.yaml`, flat or nested: reading its rows, editing them and merging two versions.

mod edit;
mod merge;
mod rows;
mod stamp;

pub use merge::merge;
pub use rows::{Board, Row, RowKind};
