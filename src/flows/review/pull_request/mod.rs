//! `review --pr`: the panel on a pull request, whose author is not trusted.

mod checks;
mod comment;
mod job;
mod place;
mod plan;
mod posting;
mod scope;

pub use job::PullRequestJob;
pub use plan::Wishes;
pub use posting::POST;
