//! The runs that are simulated: for each a project, what its models say, and what its person does.

mod deliver;
mod scenario;
mod triage;
mod workflow;

pub use scenario::{CONCURRENT_CALLS, JOBS, Scenario, TOKENS_PER_DOLLAR};
