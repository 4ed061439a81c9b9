//! From a workflow's YAML to its model.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;
use serde_saphyr::Spanned;

use super::actions::Action;
use super::model::*;
use super::skill_step::{SkillStep, skill_names};
use super::written::{Any, Text, WrittenStep, WrittenWorkflow, kinds, with_advice};
use crate::agent::Returns;
use crate::error::{Error, Result};
use crate::formats::template::{Expression, Origin, Template};
use crate::formats::yaml;
use crate::journal::Source;
use crate::workspace::Script;

impl Workflow {
    pub fn parse(name: &str, Source { file, text }: &Source) -> Result<Self> {
        let written: WrittenWorkflow = yaml::parse(text, file).map_err(with_advice)?;
        let reader = Reader { file: file.as_str().into() };
        if let Some(own) = written.name.filter(|own| own.value != name) {
            let message = format!("the workflow is named `{}`, and its file `{name}`", own.value);
            return Err(reader.origin(&own).error(message).hint("make the two the same"));
        }
        let inputs = written.inputs.into_iter();
        let workflow = Self {
            name: name.to_owned(),
            description: written.description,
            helper: written.helper,
            inputs: inputs.map(|(name, input)| (name, input.unwrap_or_default())).collect(),
            worktree: written.worktree,
            follows: written.follows,
            steps: reader.steps(written.steps)?,
            outputs: reader.values(Some(written.outputs)),
        };
        for (name, input) in &workflow.inputs {
            // An empty default stands for no choice.
            if let Some(default) = input.default.as_ref().and_then(Value::as_str)
                && !default.is_empty()
            {
                workflow.typed(name, default).map_err(|error| error.at(file, None))?;
            }
        }
        Ok(workflow)
    }
}

struct Reader {
    file: Arc<str>,
}

impl Reader {
    fn steps(&self, written: Spanned<Vec<Spanned<Box<WrittenStep>>>>) -> Result<Vec<Step>> {
        if written.value.is_empty() {
            return Err(self.origin(&written).error("there are no steps here").hint("add one"));
        }
        (1..).zip(written.value).map(|(place, step)| self.step(place, step)).collect()
    }

    fn step(&self, place: usize, written: Spanned<Box<WrittenStep>>) -> Result<Step> {
        let origin = self.origin(&written);
        let mut written = written.value;
        let id = written.id.take().unwrap_or_else(|| format!("step{place}"));
        if id.is_empty() || !id.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-') {
            let error = origin.error(format!("`{id}` cannot be a step's id"));
            return Err(error.hint("use letters, digits, `_` and `-`"));
        }
        let step = Step {
            condition: written.condition.take().map(|value| self.expression(value)),
            timeout: written.timeout.take(),
            require: written.require.take().map(|value| self.expression(value)),
            failure: self.text(&mut written.failure),
            kind: self.kind(&mut written, &origin)?,
            id,
            origin,
        };
        if step.failure.is_some() && step.require.is_none() && !matches!(step.kind, Kind::Repeat(_))
        {
            let error =
                step.origin.error(format!("step `{}` would never say its `failure`", step.id));
            return Err(error.hint("add `require:`, and to a `run` step `allow_failure: true` too"));
        }
        match written.stray_key() {
            None => Ok(step),
            Some(key) => Err(step
                .origin
                .error(format!(
                    "`{key}` does not belong in step `{}` ({})",
                    step.id,
                    step.summary()
                ))
                .hint(format!(
                    "a step is just one of {}; remove the key or split the step",
                    kinds()
                ))),
        }
    }

    fn kind(&self, step: &mut WrittenStep, origin: &Origin) -> Result<Kind> {
        let lacks = |kind, key| {
            origin.error(format!("this `{kind}` step has no `{key}`")).hint(format!("add `{key}:`"))
        };
        if let Some(agent) = step.agent.take() {
            return Ok(Kind::Agent(Box::new(AgentStep {
                agent,
                task: self.text(&mut step.task).ok_or_else(|| lacks("agent", "task"))?,
                why: self.text(&mut step.why),
                procedure: self.text(&mut step.procedure),
                lessons: self.text(&mut step.lessons),
                findings: self.list(&mut step.findings),
                actions: self.list(&mut step.actions),
                knowledge: self.list(&mut step.knowledge),
                criteria: self.list(&mut step.criteria),
                write_to: self.text(&mut step.write_to),
                report: self.text(&mut step.report),
                material: self.text(&mut step.material),
                conversation: self.text(&mut step.conversation),
                same_job: step.same_job.take().unwrap_or_default(),
                discard_changes: step.discard_changes.take().unwrap_or_default(),
            })));
        }
        if let Some(names) = step.skill.take() {
            return Ok(Kind::Skill(Box::new(SkillStep {
                names: skill_names(&names.value, origin)?,
                task: self.text(&mut step.task),
                with: self.values(step.with.take()),
                returns: Returns::new(step.returns.take().unwrap_or_default(), origin.clone())?,
            })));
        }
        if let Some(command) = step.run.take() {
            return self.run(command, step, origin).map(Kind::Run);
        }
        if let Some(question) = self.text(&mut step.gate) {
            let (choices, in_words) = (self.choices(step.choices.take())?, step.in_words.take());
            if let Choices::Fixed(choices) = &choices {
                let default = step.default.as_ref().map(|default| default.value.as_str());
                check_named(default.filter(|it| !it.contains('{')), in_words.as_deref(), choices)
                    .map_err(|error| origin.claim(error))?;
            }
            let (default, detail) = (self.text(&mut step.default), self.text(&mut step.detail));
            return Ok(Kind::Gate(GateStep { question, detail, choices, default, in_words }));
        }
        if let Some(name) = step.uses.take() {
            let with = self.values(step.with.take());
            let Some(action) = Action::named(&name) else {
                return Ok(Kind::Workflow(CallStep { workflow: name, with }));
            };
            if !action.takes(&with) {
                let error = origin.error(format!("`{name}` is not given the values that it takes"));
                let required = action.inputs.join(", ");
                return Err(error.hint(match action.optional_inputs.join(", ").as_str() {
                    "" => format!("under `with:` it takes exactly: [{required}]"),
                    more => format!("under `with:` it takes [{required}], and any of [{more}]"),
                }));
            }
            return Ok(Kind::Action(ActionStep { action, with }));
        }
        if let Some(items) = step.for_each.take() {
            let steps = self.steps(step.steps.take().ok_or_else(|| lacks("for_each", "steps"))?)?;
            let (items, jobs) = (self.expression(items), step.jobs.take());
            let in_turn = step.in_turn.take();
            if in_turn.as_ref().is_some_and(|it| it.value == true) && jobs.is_some() {
                let error = origin.error("with `in_turn`, one item runs at a time");
                return Err(error.hint("remove `jobs` or `in_turn`"));
            }
            let in_turn = in_turn.map(|in_turn| self.expression(in_turn));
            let quiet = step.quiet.take().unwrap_or_default();
            return Ok(Kind::ForEach(ForEach { items, jobs, in_turn, quiet, steps }));
        }
        if let Some(steps) = step.steps.take_if(|_| step.repeat.is_none()) {
            return self.steps(steps).map(Kind::Group);
        }
        let steps = step.repeat.take().ok_or_else(|| {
            origin
                .error("this step does not say what to do")
                .hint(format!("give it one of {}", kinds()))
        })?;
        Ok(Kind::Repeat(Repeat {
            steps: self.steps(steps)?,
            until: self.expression(step.until.take().ok_or_else(|| lacks("repeat", "until"))?),
            max: self.rounds(step.max.take().ok_or_else(|| lacks("repeat", "max"))?)?,
        }))
    }

    fn choices(&self, written: Any) -> Result<Choices> {
        let Some(written) = written else {
            return Ok(Choices::Fixed(vec!["yes".into(), "no".into()]));
        };
        let word = |choice: &Value| match choice {
            Value::String(word) => Some(word.clone()),
            Value::Number(_) | Value::Bool(_) => Some(choice.to_string()),
            _ => None,
        };
        let words = written.value.as_array().and_then(|all| all.iter().map(word).collect());
        let choices = words.map(Choices::Fixed).or(self.computed(&written).map(Choices::Computed));
        choices.ok_or_else(|| {
            let error = self.origin(&written).error("`choices` is not a list of words");
            error.hint("write one such as [publish, discard], or a `{{ … }}` that gives one")
        })
    }

    fn rounds(&self, written: Spanned<Value>) -> Result<Rounds> {
        let fixed = NonZeroU32::deserialize(&written.value).ok().map(Rounds::Fixed);
        fixed.or(self.computed(&written).map(Rounds::Computed)).ok_or_else(|| {
            let error = self.origin(&written).error("`max` is not a number of rounds");
            error.hint("write a whole number from 1, or a `{{ … }}` that gives one")
        })
    }

    fn computed(&self, written: &Spanned<Value>) -> Option<Template> {
        let source = written.value.as_str().filter(|text| text.contains("{{"))?;
        Some(Template::new(source, self.origin(written)))
    }

    fn run(&self, command: String, step: &mut WrittenStep, origin: &Origin) -> Result<RunStep> {
        if let Some(problem) = Script::problem_with(&command) {
            return Err(origin.error(format!("the command {problem}")).hint("put it in a script"));
        }
        // As text, so that `3.10` and `022` arrive as they are written.
        let variable = |(name, text): (String, Spanned<String>)| {
            (name, Template::new(&text.value, self.origin(&text)))
        };
        let env: BTreeMap<_, _> = step.env.take().into_iter().flatten().map(variable).collect();
        let is_name = |name: &str| !name.is_empty() && !name.contains(['=', '\0']);
        if let Some(name) = env.keys().find(|name| !is_name(name)) {
            return Err(origin.error(format!("`{name}` cannot be the name of a variable")));
        }
        Ok(RunStep {
            command,
            env,
            idempotent: step.idempotent.take().unwrap_or_default(),
            allow_failure: step.allow_failure.take().unwrap_or_default(),
            sandbox: step.sandbox.take(),
        })
    }

    fn origin<T>(&self, written: &Spanned<T>) -> Origin {
        Origin { file: Arc::clone(&self.file), line: written.referenced.line() as usize }
    }

    fn text(&self, written: &mut Text) -> Option<Template> {
        written.take().map(|text| Template::new(&text.value, self.origin(&text)))
    }

    /// Other YAML than text is written as JSON, which is also how an expression writes it.
    fn expression(&self, written: Spanned<Value>) -> Expression {
        let origin = self.origin(&written);
        Expression::new(
            written.value.as_str().map_or_else(|| literal(&written.value), str::to_owned),
            origin,
        )
    }

    fn list(&self, written: &mut Any) -> Vec<Template> {
        let Some(written) = written.take() else { return Vec::new() };
        let entries =
            written.value.as_array().map_or(std::slice::from_ref(&written.value), Vec::as_slice);
        entries.iter().map(|entry| template(entry, self.origin(&written))).collect()
    }

    fn values(
        &self,
        written: Option<BTreeMap<String, Spanned<Value>>>,
    ) -> BTreeMap<String, Template> {
        let entry = |(name, written): (_, Spanned<Value>)| {
            (name, template(&written.value, self.origin(&written)))
        };
        written.into_iter().flatten().map(entry).collect()
    }
}

/// The choices that a gate names must be among those that it has.
pub(super) fn check_named(
    default: Option<&str>,
    in_words: Option<&str>,
    choices: &[String],
) -> Result<()> {
    for (key, named) in [("the default", default), ("`in_words`:", in_words)] {
        if let Some(named) = named.filter(|named| !choices.iter().any(|choice| choice == named)) {
            let error = Error::input(format!("{key} `{named}` is not among the choices"));
            return Err(error.suggest(named, choices.iter().map(String::as_str)));
        }
    }
    Ok(())
}

fn template(value: &Value, origin: Origin) -> Template {
    let source =
        value.as_str().map_or_else(|| format!("{{{{ {} }}}}", literal(value)), str::to_owned);
    Template::new(source, origin)
}

fn literal(value: &Value) -> String {
    if value.is_null() { "none".to_owned() } else { format!("{value:#}") }
}
