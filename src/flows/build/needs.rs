//! The workflows and agents that building takes, checked before a run starts.

use super::{REPAIR, agents_for};
use crate::config::{Project, Settings};
use crate::error::Result;
use crate::flows::Library;
use crate::flows::review::chosen_lenses;
use crate::flows::workflow::check;
use crate::journal::Definitions;

/// Those of the pipeline, of repairs and of the `other` workflows.
pub fn definitions(project: &Project, settings: &Settings, other: &[&str]) -> Result<Definitions> {
    chosen_lenses(settings, &Library::of(project)?)?;
    let pipeline = settings.deliver.pipeline.as_str();
    let (library, workflows) =
        (Library::under(project, settings)?, [&[pipeline, REPAIR], other].concat());
    let needs = check(&library, &workflows, agents_for(settings.deliver.mode))?;
    needs.workflows[pipeline].check_inputs(["story"].into_iter(), "default:")?;
    Ok(needs.definitions)
}
