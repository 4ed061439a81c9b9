//! Ticket trees: `tickets.toml` lists the work, and a plan beside it holds each ticket's status.

mod folder;
mod tracker;

pub use folder::TICKETS_FILE;
pub use tracker::TicketsTracker;
