//! GitHub's REST API: who and where to ask, the calls, and text that is safe to post.
//!
//! Invariant: the token goes only to the API's own origin, and is in no error.

mod access;
mod client;
mod issues;
pub mod markdown;
mod names;
mod origin;
mod pulls;
mod trouble;

pub use access::{Server, TOKEN_VARIABLES};
pub use client::{Client, Made};
pub use issues::{Issue, NewIssue};
pub use names::{Number, PullRef, RepoName};
pub use origin::Origin;
pub use pulls::{NewPull, PullEdit, PullRequest, State};
pub use trouble::Trouble;
