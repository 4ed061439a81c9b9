//! Stories as GitHub issues: how one is labelled and stamped, and the tracker that reads them.

pub mod labels;
mod needs;
mod reading;
mod remote;
mod stamp;
mod texts;
mod tracker;

pub use remote::{Address, Remote};
pub use stamp::Stamp;
pub use texts::texts_of;
pub use tracker::GitHubTracker;
