//! Mirrors a folder of documents one way into a wiki's folder, which may be in another repository.
//!
//! Invariant: a copy is replaced or removed only if it is still what a person was shown, and one
//! that was edited by hand is first saved beside itself.

mod apply;
mod compare;
mod folders;
mod stamp;

pub use compare::Difference;
pub use folders::{Folders, Sides};
