//! The work queue, and the line between a leader and the worker that takes one of its offers.
//!
//! An offer is a message in a work-queue stream. It names a subject on which the leader listens, at
//! a [`Post`]. The worker that gets it is given a fencing number there, and makes calls over a
//! [`Line`]. Each call takes effect at most once, whatever is lost on the way.

mod line;
mod post;
mod queue;
mod wire;

pub use line::{Line, OpenCall};
pub use post::{Heard, Parting, Post, Responder};
pub use queue::{Offer, Offers, WorkQueue};
