//! Findings out of whatever file holds them, with no model. `docs/findings.md` has the rules.

mod detect;
mod json;
mod markdown;
mod places;
mod printed;
mod record;
mod sarif;
mod sarif_log;
mod sheet;
#[cfg(test)]
mod tests;
mod title;
mod words;
mod yaml;

pub use detect::{Report, read};
pub use printed::{MARGIN, NO_LOCATION, NOTHING_TO_REVIEW};
