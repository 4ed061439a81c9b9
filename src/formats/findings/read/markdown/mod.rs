//! Findings in Markdown: review reports, stories and deferred work.
//!
//! `outline` nests the text, `topic` and `lead` say what a heading or a first line means, `walk`
//! picks the parts that are findings, `entry` words each one, and `repeats` keeps it once.

mod document;
mod entry;
mod lead;
mod outline;
mod phrases;
mod repeats;
mod topic;
mod walk;

pub use document::read;
