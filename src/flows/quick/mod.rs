//! `quick`: one small change, from a sentence or a spec, through the story pipeline. No board is touched.

mod plan;
mod run;

pub use plan::{Manner, QuickJob, SPEC, free_path, shared_files};
pub use run::mark_done;
