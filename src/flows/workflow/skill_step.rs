//! The `skill` step: reading it, finding what it needs, and running it.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::model::{Kind, Step, Workflow};
use super::scope::Scope;
use super::{Interpreter, Needs};
use crate::agent::{Definition, Returns};
use crate::engine::{Ctx, Flow};
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::flows::skills::{Invocation, RUNNER};
use crate::formats::template::{Origin, Template, Value, data};

pub struct SkillStep {
    /// The first that is installed is used.
    pub names: Vec<String>,
    pub task: Option<Template>,
    pub with: BTreeMap<String, Template>,
    pub returns: Returns,
}

pub(super) fn skill_names(written: &Json, origin: &Origin) -> Result<Vec<String>> {
    let entries = written.as_array().map_or(std::slice::from_ref(written), Vec::as_slice);
    let name = |entry: &Json| entry.as_str().filter(|it| !it.contains("{{")).map(str::to_owned);
    let names: Option<Vec<_>> = entries.iter().map(name).collect();
    names.filter(|names| !names.is_empty()).ok_or_else(|| {
        let error = origin.error("`skill` is not a skill's name");
        error.hint("write the name out, or a list of names of which the first installed is used")
    })
}

impl Needs {
    pub(super) fn add_skill(&mut self, library: &Library, step: &SkillStep) -> Result<()> {
        let name = library.skills.first(&step.names)?;
        self.definitions.skills.insert(name.to_owned(), library.skills.source(name)?);
        if self.definitions.agents.contains_key(RUNNER) {
            return Ok(());
        }
        // A skill may name any of these to delegate to. A broken one stops only a step that names it.
        for agent in library.foreign_agents() {
            if let Ok(source) = agent.source
                && Definition::parse(&agent.full_name, &source).is_ok()
            {
                self.definitions.agents.insert(agent.full_name, source);
            }
        }
        self.add_agent(library, RUNNER)
    }
}

impl Library {
    /// Why a built-in workflow cannot run here. That is no fault of a project that does not use it.
    pub fn lacking_skill(&self, name: &str) -> Option<Error> {
        fn lacking(steps: &[Step], library: &Library) -> Option<Error> {
            steps.iter().find_map(|step| match &step.kind {
                Kind::Skill(skill) => library.skills.first(&skill.names).err(),
                _ => lacking(step.body(), library),
            })
        }
        let source = self.workflows.is_built_in(name).then(|| self.workflows.source(name))?.ok()?;
        lacking(&Workflow::parse(name, &source).ok()?.steps, self)
    }
}

impl Interpreter<'_> {
    pub(super) async fn skill(&self, ctx: &Ctx, step: &SkillStep, scope: &Scope) -> Flow<Value> {
        let input = |(name, given): (&String, _)| {
            Ok((name.clone(), serde_json::to_value(scope.value(given)?).unwrap_or_default()))
        };
        let invocation = Invocation {
            names: &step.names,
            task: scope.part(step.task.as_ref())?,
            inputs: step.with.iter().map(input).collect::<Flow<_>>()?,
            returns: &step.returns,
        };
        invocation.run(ctx, self.runner, self.place).await.map(data)
    }
}
