//! Which checklists a workflow uses. That is settled before it runs, so that the run has its own
//! copy of each, and needs a model only if one of them does.

use super::Needs;
use super::model::ActionStep;
use crate::config::Settings;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::flows::checklist::{Checklist, story_named};
use crate::formats::template::{Template, Value};
use crate::workspace::Disk;

/// The `with` of a `checklist` step in the workflow that a run starts with.
pub struct Wanted {
    pub name: Template,
    pub story: Option<Template>,
    /// Whether it runs whatever happens, and in the user's checkout.
    pub is_certain: bool,
}

impl Wanted {
    pub(super) fn of(step: &ActionStep, is_certain: bool) -> Option<Self> {
        let (name, story) = (step.with.get("name")?.clone(), step.with.get("story").cloned());
        Some(Self { name, story, is_certain })
    }
}

impl Needs {
    /// Checks the checklist whole, with the agents that it names, and keeps a copy of each file.
    pub fn add_checklist(
        &mut self,
        library: &Library,
        name: &str,
    ) -> Result<Checklist, Vec<Error>> {
        let source = library.checklists.source(name).map_err(|error| vec![error])?;
        let list = Checklist::parse(name, &source)?;
        let mut problems = Vec::new();
        for (item, agent) in list.items.iter().filter_map(|item| Some((item, item.agent()?))) {
            problems
                .extend(self.add_agent(library, agent).err().map(|error| item.origin.claim(error)));
        }
        self.definitions.checklists.insert(name.to_owned(), source);
        if problems.is_empty() { Ok(list) } else { Err(problems) }
    }

    /// Adds the checklists that `scope`, the run's inputs, name, and refuses a story that is
    /// missing.
    pub(super) async fn add_wanted(
        &mut self,
        library: &Library,
        scope: &Value,
        checkout: &Disk,
        settings: &Settings,
    ) -> Result<()> {
        for Wanted { name, story, is_certain } in std::mem::take(&mut self.wanted) {
            let name = name.render(scope)?;
            if name.trim().is_empty() && !is_certain {
                continue;
            }
            let list = self.add_checklist(library, name.trim())?;
            if !is_certain || !story.as_ref().map_or(Ok(true), reads_only_inputs)? {
                continue;
            }
            let story = story.map(|story| story.render(scope)).transpose()?.unwrap_or_default();
            if !story.trim().is_empty() {
                story_named(checkout, &settings.planning, story.trim()).await?;
            } else if list.needs_story() {
                return Err(Error::input(format!(
                    "`{}` checks a story, and none was named",
                    list.name
                ))
                .hint("give its number or file as `story`, as in `--input story=1-2`"));
            }
        }
        Ok(())
    }
}

pub(super) fn reads_only_inputs(template: &Template) -> Result<bool> {
    Ok(template.names()?.iter().all(|name| name.starts_with("inputs.")))
}
