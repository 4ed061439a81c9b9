//! `sprint-status.yaml`, flat or nested: reading its rows, editing them and merging two versions.

mod edit;
mod grow;
mod merge;
mod remark;
mod rows;
mod stamp;

pub use grow::{Growth, empty};
pub use merge::merge;
pub use rows::{Board, Row, RowKind};
