//! What is settled before a run starts with a workflow: its inputs, its outputs and its branch.

use serde_json::{Map, Value};

use super::actions::{VALUE, WITH_AGENTS};
use super::checklists::Wanted;
use super::model::{Kind, Step};
use super::{Needs, Workflow, WorkflowJob, check};
use crate::agent::Definition;
use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::formats::template::{self, Expression, Template, data};
use crate::formats::yaml;
use crate::journal::Definitions;
use crate::workspace::{Disk, Integration, Repository};

impl WorkflowJob {
    pub fn needs(library: &Library, name: &str) -> Result<Needs> {
        let needs = check(library, &[name], &[])?;
        if needs.uses_story {
            return Err(Error::input(format!("`{name}` works on a story"))
                .hint("`gangline deliver` and `gangline quick` run it"));
        }
        Ok(needs)
    }
}

/// Also checks that work could be merged there.
pub async fn base_branch(project: &Project) -> Result<String> {
    let integration = Integration::of_checkout(Repository::of(project)?).await?;
    integration.preview().await?;
    Ok(integration.base)
}

/// A workflow, with as many of its inputs as are known before the run.
pub struct Start<'a> {
    pub workflow: &'a Workflow,
    pub inputs: Map<String, Value>,
    /// Whether it will find the project as that is now.
    pub is_first: bool,
    pub in_worktree: bool,
}

impl Start<'_> {
    /// Refuses what the inputs alone show to be wrong, and adds the checklists that they name to
    /// `all`. `own` are the needs of this workflow alone.
    pub async fn settle(
        &self,
        own: Needs,
        all: &mut Needs,
        library: &Library,
        project: &Project,
        settings: &Settings,
    ) -> Result<()> {
        let scope = data(serde_json::json!({ "inputs": self.inputs }));
        for step in self.workflow.steps.iter().filter(|step| step.condition.is_none()) {
            self.check_rule(step, &scope)?;
            if let Kind::ForEach(each) = &step.kind
                && each.items.names()?.iter().all(|name| self.knows(name))
            {
                each.list(&each.items.value(&scope)?)?;
            }
        }
        if self.is_first {
            self.check_referents(library, project, settings).await?;
        }
        all.wanted.clear();
        for wanted in own.wanted {
            if !self.can_render(&wanted.name)? {
                let message = "the checklist's name is not known before the run starts";
                let hint = "give it with `--input`, and not through an earlier link";
                return Err(wanted.name.origin.error(message).hint(hint));
            }
            // An earlier link may make the story, but cannot make up for none being named.
            let is_certain = match &wanted.story {
                Some(story) if !self.can_render(story)? => false,
                Some(story) if !self.is_first || self.in_worktree => {
                    story.render(&scope)?.trim().is_empty()
                }
                _ => true,
            };
            all.wanted.push(Wanted { is_certain: wanted.is_certain && is_certain, ..wanted });
        }
        all.add_wanted(library, &scope, &Disk { root: project.root.clone() }, settings).await
    }

    /// False if its inputs rule out every step that could.
    pub fn may_ask_a_model(&self) -> bool {
        let scope = data(serde_json::json!({ "inputs": self.inputs }));
        // Reading a step's result is an error here, so a value rests on the inputs alone.
        let is_false = |condition: &Expression| {
            let is_safe = |name: &String| self.knows(name) || name.starts_with("steps.");
            condition.names().is_ok_and(|names| names.iter().all(is_safe))
                && condition.value(&scope).is_ok_and(|value| !value.is_true())
        };
        let mut pending = Vec::from_iter(&self.workflow.steps);
        while let Some(step) = pending.pop() {
            if step.condition.as_ref().is_some_and(is_false) {
                continue;
            }
            match &step.kind {
                Kind::Agent(_) | Kind::Skill(_) | Kind::Workflow(_) => return true,
                Kind::Action(uses) if WITH_AGENTS.contains(&uses.action) => return true,
                _ => pending.extend(step.body()),
            }
        }
        false
    }

    /// A `value` step does nothing, so one that requires something of the inputs alone is a rule
    /// about them.
    fn check_rule(&self, step: &Step, scope: &template::Value) -> Result<()> {
        let is_value = matches!(&step.kind, Kind::Action(uses) if uses.action == VALUE);
        let (true, Some(rule), Some(failure)) = (is_value, &step.require, &step.failure) else {
            return Ok(());
        };
        let names = rule.names()?;
        let is_known = !names.is_empty() && names.iter().all(|name| self.knows(name));
        if is_known && self.can_render(failure)? && !rule.value(scope)?.is_true() {
            return Err(Error::input(failure.render(scope)?.trim())
                .hint(format!("`gangline workflows {}` shows its inputs", self.workflow.name)));
        }
        Ok(())
    }

    fn can_render(&self, template: &Template) -> Result<bool> {
        Ok(template.names()?.iter().all(|name| self.knows(name)))
    }

    /// `name` is one that an expression reads, such as `inputs.story.key`.
    fn knows(&self, name: &str) -> bool {
        let mut parts = name.split('.');
        match (parts.next(), parts.next()) {
            (Some("inputs"), Some(input)) => self.inputs.contains_key(input),
            (Some("inputs"), None) => self.inputs.len() == self.workflow.inputs.len(),
            _ => false,
        }
    }
}

impl Workflow {
    /// Without declared ones there is a `result`, if the last step can give text.
    pub fn output_names(&self, definitions: &Definitions) -> Vec<&str> {
        let has_schema = |name: &String| {
            let agent = definitions.agents.get(name).map(|it| Definition::parse(name, it));
            agent.is_some_and(|agent| agent.is_ok_and(|agent| agent.result.is_some()))
        };
        let may_give_text = |step: &Step| match &step.kind {
            Kind::Agent(step) => !has_schema(&step.agent),
            Kind::Gate(_) | Kind::Workflow(_) => false,
            _ => step.body().is_empty(),
        };
        if self.outputs.is_empty() && self.steps.last().is_some_and(may_give_text) {
            return vec!["result"];
        }
        self.outputs.keys().map(String::as_str).collect()
    }

    /// An input has the type of its default, so that `--input draft=false` is false.
    pub fn typed(&self, input: &str, text: &str) -> Result<Value> {
        let choices = self.inputs.get(input).map_or(&[][..], |input| &input.choices);
        if !choices.is_empty() && !choices.iter().any(|choice| choice == text) {
            return Err(Error::input(format!("`{text}` is not a choice for the input `{input}`"))
                .hint(format!("choose from: {}", choices.join(", "))));
        }
        let default = self.inputs.get(input).and_then(|input| input.default.as_ref());
        let (expected, fits): (_, fn(&Value) -> bool) = match default {
            None | Some(Value::Null | Value::String(_)) => return Ok(text.into()),
            Some(Value::Bool(_)) => ("true or false", Value::is_boolean),
            Some(Value::Number(_)) => ("a number", Value::is_number),
            Some(Value::Array(_)) => ("a list such as [a, b]", Value::is_array),
            Some(Value::Object(_)) => ("a map such as {a: 1}", Value::is_object),
        };
        yaml::parse(text, input).ok().filter(fits).ok_or_else(|| {
            Error::input(format!("`{text}` does not suit the input `{input}`"))
                .hint(format!("give {expected}"))
        })
    }

    pub fn lacks_input(&self, input: &str) -> Error {
        Error::input(format!("`{}` has no input `{input}`", self.name))
            .hint("it takes no inputs")
            .suggest(input, self.inputs.keys().map(String::as_str))
    }
}
