//! `triage`: an agent researches each finding, a person decides, and the fixes are verified.

mod case;
mod code;
mod earlier;
mod extract;
mod fix;
mod job;
mod leftovers;
mod research;
mod run;
mod scorecard;
mod verdict;
mod waves;

pub use code::Overlaps;
pub use earlier::{Earlier, Precedents};
pub use job::{Input, TRIAGE, TriageJob, TriageRequest, id_of};
pub use leftovers::leftovers;
pub use run::UNCOMMITTED;
pub use verdict::Verdict;
