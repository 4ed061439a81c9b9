//! `deliver`: takes stories from the backlog to verified commits on the integration branch.

mod board;
mod decisions;
mod plan;
mod schedule;
mod story;

pub use plan::{DeliverJob, DeliverPlan, Request, Stage};
