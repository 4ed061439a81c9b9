//! GitHub's REST API: who and where to ask, the calls, and text that is safe to post.
//!
//! Invariant: the token goes only to the API's own origin, and is in no error.

mod access;
mod client;
mod issue;
mod issues;
mod marker;
mod names;
mod origin;
mod pace;
mod people;
mod pulls;
mod trouble;

pub use access::{Server, TOKEN_VARIABLES};
pub use client::{Called, Client, Made};
pub use issue::{Issue, IssueEdit, NewIssue, Reason, Standing};
pub use marker::Marker;
pub use names::{Number, PullRef, RepoName};
pub use origin::Origin;
pub use pulls::{NewPull, PullEdit, PullRequest, State};
pub use trouble::Trouble;
