//! `deliver`: takes stories from the backlog to verified commits on the integration branch.

mod board;
mod epic_end;
mod full_pass;
mod graph;
mod plan;
mod retrospective;
mod run;
mod schedule;
mod story;
mod unlanded;

pub use plan::{DeliverJob, DeliverPlan, Request, check_committed};
pub use story::label;
pub use unlanded::Unlanded;
