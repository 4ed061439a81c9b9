//! The review panel: reviewers read a change side by side, and the leader sorts what they find.

mod briefing;
mod citations;
mod diff;
mod duplicates;
mod lenses;
mod panel;
mod reply;
mod rounds;
mod sorting;

pub use diff::{ChangedFile, Diff};
pub use lenses::{agent_of, chosen_lenses, lenses_for};
pub use panel::{Panel, Round, Spec};
pub use rounds::Request;
pub use sorting::reaches;
