//! `deliver`: takes stories from the backlog to verified commits on the integration branch.

mod board;
mod epic_end;
mod graph;
mod plan;
mod retrospective;
mod run;
mod schedule;
mod story;

pub use plan::{DeliverJob, DeliverPlan, Request};
