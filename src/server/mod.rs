//! Running unattended, and serving people and tools.

pub mod report;
