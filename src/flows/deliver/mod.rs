//! `deliver`: takes stories from the backlog to verified commits on the integration branch.
//!
//! In the order in which they act: `plan` before there is a run, then `run`, `schedule`, `story`
//! for each story, and `epic_end`.

mod board;
mod earlier;
mod epic_end;
mod full_pass;
mod graph;
mod plan;
mod planner;
mod retrospective;
mod run;
mod schedule;
mod story;
mod unlanded;

pub use earlier::{Earlier, Standing};
pub use plan::{DeliverJob, DeliverPlan, Request, check_committed};
pub use story::label;
pub use unlanded::Unlanded;
