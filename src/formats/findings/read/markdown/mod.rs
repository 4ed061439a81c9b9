//! Findings in Markdown: review reports, stories and deferred work.
//!
//! `outline` nests the text, `topic` and `lead` say what a heading or a first line means, `walk`
//! and `judge` pick the findings, `entry` and `row` word each one, and `repeats` keeps it once.

mod document;
mod entry;
mod fields;
mod judge;
mod lead;
mod outline;
mod phrases;
mod repeats;
mod row;
mod topic;
mod walk;

pub use document::read;
