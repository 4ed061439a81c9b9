//! The review panel: reviewers read a change side by side, and the leader sorts what they find.

mod briefing;
mod citations;
mod conclusion;
mod diff;
mod duplicates;
mod job;
mod lenses;
mod panel;
mod pull_request;
mod reply;
mod rounds;
mod sorting;
mod target;

pub use citations::{is_telling, lines_with};
pub use conclusion::{Conclusion, Format, Presentation};
pub use diff::{ChangedFile, Diff};
pub use job::{REVIEW, ReviewJob};
pub use lenses::{agent_of, chosen_lenses, lenses_for};
pub use panel::{Panel, Round, Spec};
pub use pull_request::{POST, PullRequestJob, Wishes};
pub use reply::{location, text as text_at};
pub use rounds::Request;
pub use sorting::reaches;
pub use target::{Selector, Target, UNCOMMITTED, spec_at};
