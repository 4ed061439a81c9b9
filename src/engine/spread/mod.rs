//! A run on several machines.
//!
//! The leader runs the flow and stays the log's only writer. It hands an errand, which is the inside
//! of one step, to a worker. The worker runs the same code with a [`Ctx`](super::Ctx) whose memo
//! comes from the leader, and whose appends, budget and shared turns are calls to the leader.

mod courier;
mod dossier;
mod protocol;
mod serving;
mod uplink;
mod workers;

pub use courier::{Courier, fetch_bundles};
pub(super) use protocol::Entry;
pub use protocol::{Briefing, Outcome, Turn, misunderstanding};
pub use uplink::Engagement;
pub(super) use uplink::Uplink;
pub use workers::{Errand, Seat, Workers};
