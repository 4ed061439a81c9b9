//! What runs did, for a person who was not there.

mod evidence;

pub use evidence::{Dated, Evidence, ItemEvidence, Ruling};
