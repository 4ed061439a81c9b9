//! What runs did, for a person who was not there.
//!
//! Logs become a [`Report`], which is the JSON. That is worded once, as a page, and each format
//! only lays the page out.

mod account;
mod evidence;
mod gather;
mod glance;
mod items;
mod model;
mod next;
mod page;

pub use evidence::{Evidence, ItemEvidence};
pub use gather::Scope;
pub use model::{Next, Report, RunLine, Unlanded};
pub use page::Format;
