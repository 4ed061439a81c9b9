//! A scripted model API on loopback. It speaks all four protocols, and is as strict as a real one.

mod answer;
mod conversation;
mod faults;
mod replies;
mod seen;
mod server;
pub(super) mod socket;

pub use answer::Answer;
pub use faults::Fault;
pub use seen::{Api, Seen, SeenResult};
pub use server::ModelServer;
