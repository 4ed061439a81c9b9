//! A workflow once its file has been read.

use std::collections::BTreeMap;
use std::num::{NonZeroU32, NonZeroUsize};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::actions::Action;
use super::skill_step::SkillStep;
use crate::config::Span;
use crate::formats::template::{Expression, Origin, Template};
use crate::text::one_line;

pub struct Workflow {
    pub name: String,
    pub description: String,
    /// Whether it is for commands and other workflows to use, and not for people to run.
    pub helper: bool,
    pub inputs: BTreeMap<String, Input>,
    /// Whether it works in a worktree, whose changes are verified and merged at the end.
    pub worktree: bool,
    /// The workflows that should have run before it.
    pub follows: Vec<String>,
    pub steps: Vec<Step>,
    pub outputs: BTreeMap<String, Template>,
}

#[derive(Clone, Default, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Input {
    /// What it is for.
    pub description: String,
    /// Without one the input is required. `--input` is read as its type.
    pub default: Option<Value>,
    /// The values that `--input` may give. Absent means any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// What its value names. A run starts only if that exists, or the value is empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refers_to: Option<Referent>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Referent {
    /// A file or folder, or several with commas between.
    Path,
    /// A story on the board, by its number or key.
    Story,
    /// A document's template, by its name or path.
    Template,
}

pub struct Step {
    pub id: String,
    pub origin: Origin,
    pub condition: Option<Expression>,
    pub timeout: Option<Span>,
    pub require: Option<Expression>,
    /// What to say when `require` is false or a `repeat` runs out of rounds.
    pub failure: Option<Template>,
    pub kind: Kind,
}

pub enum Kind {
    Agent(Box<AgentStep>),
    Skill(Box<SkillStep>),
    Run(RunStep),
    Gate(GateStep),
    Action(ActionStep),
    Workflow(CallStep),
    ForEach(ForEach),
    Repeat(Repeat),
    /// Steps under one condition.
    Group(Vec<Step>),
}

/// Each template is one part of the agent's packet.
pub struct AgentStep {
    pub agent: String,
    pub task: Template,
    pub why: Option<Template>,
    pub procedure: Option<Template>,
    pub lessons: Option<Template>,
    pub findings: Vec<Template>,
    pub actions: Vec<Template>,
    pub knowledge: Vec<Template>,
    pub criteria: Vec<Template>,
    pub write_to: Option<Template>,
    pub report: Option<Template>,
    pub material: Option<Template>,
    /// Steps of one item that give the same name continue one conversation.
    pub conversation: Option<Template>,
    /// In its conversation, it goes on with the job before it.
    pub same_job: bool,
    pub discard_changes: bool,
}

pub struct ActionStep {
    pub action: Action,
    pub with: BTreeMap<String, Template>,
}

pub struct RunStep {
    /// Never a template: values reach it through `env`.
    pub command: String,
    pub env: BTreeMap<String, Template>,
    pub idempotent: bool,
    pub allow_failure: bool,
    pub sandbox: Option<bool>,
}

pub struct GateStep {
    pub question: Template,
    pub detail: Option<Template>,
    pub choices: Choices,
    pub default: Option<Template>,
    /// The choice that words alone stand for.
    pub in_words: Option<String>,
}

pub enum Choices {
    Fixed(Vec<String>),
    /// It gives a list.
    Computed(Template),
}

pub struct CallStep {
    pub workflow: String,
    pub with: BTreeMap<String, Template>,
}

pub struct ForEach {
    pub items: Expression,
    pub jobs: Option<NonZeroUsize>,
    /// Each item waits for the one before, and sees the results of all before it.
    pub in_turn: Option<Expression>,
    /// Its items are not listed as the run's.
    pub quiet: bool,
    pub steps: Vec<Step>,
}

pub struct Repeat {
    pub steps: Vec<Step>,
    pub until: Expression,
    pub max: Rounds,
}

pub enum Rounds {
    Fixed(NonZeroU32),
    Computed(Template),
}

impl Step {
    /// The step's own templates, without those of any steps inside it.
    pub fn templates(&self) -> Vec<&Template> {
        match &self.kind {
            Kind::Agent(step) => {
                let texts = [
                    &step.why,
                    &step.procedure,
                    &step.lessons,
                    &step.write_to,
                    &step.report,
                    &step.material,
                    &step.conversation,
                ];
                let lists = [&step.findings, &step.actions, &step.knowledge, &step.criteria];
                let parts = texts.into_iter().flatten().chain(lists.into_iter().flatten());
                parts.chain([&step.task]).collect()
            }
            Kind::Skill(step) => step.task.iter().chain(step.with.values()).collect(),
            Kind::Run(step) => step.env.values().collect(),
            Kind::Gate(step) => {
                let choices = match &step.choices {
                    Choices::Fixed(_) => None,
                    Choices::Computed(choices) => Some(choices),
                };
                step.detail
                    .iter()
                    .chain(&step.default)
                    .chain(choices)
                    .chain([&step.question])
                    .collect()
            }
            Kind::Workflow(step) => step.with.values().collect(),
            Kind::Action(step) => step.with.values().collect(),
            Kind::Repeat(Repeat { max: Rounds::Computed(max), .. }) => vec![max],
            Kind::ForEach(_) | Kind::Repeat(_) | Kind::Group(_) => Vec::new(),
        }
    }

    pub fn body(&self) -> &[Step] {
        match &self.kind {
            Kind::ForEach(ForEach { steps, .. })
            | Kind::Repeat(Repeat { steps, .. })
            | Kind::Group(steps) => steps,
            _ => &[],
        }
    }

    /// A few words on what it does, for plans.
    pub fn summary(&self) -> String {
        match &self.kind {
            Kind::Agent(step) => format!("agent {}", step.agent),
            Kind::Skill(step) => format!("skill {}", step.names.join(" or ")),
            Kind::Run(step) => format!("run {}", step.command.lines().next().unwrap_or_default()),
            Kind::Gate(step) => match &step.choices {
                Choices::Fixed(choices) if choices.is_empty() => {
                    "gate, answered in words".to_owned()
                }
                Choices::Fixed(choices) => format!("gate: {}", choices.join(", ")),
                Choices::Computed(_) => "gate".to_owned(),
            },
            Kind::Action(step) => format!("uses {}", step.action.name),
            Kind::Workflow(step) => format!("uses {}", step.workflow),
            Kind::ForEach(step) => format!("for each of {}", one_line(step.items.source())),
            Kind::Repeat(step) => match &step.max {
                Rounds::Fixed(max) => format!("repeat, at most {max} times"),
                Rounds::Computed(_) => format!("repeat until {}", one_line(step.until.source())),
            },
            Kind::Group(_) => "steps".to_owned(),
        }
    }
}

/// One line of a workflow's plan.
#[derive(Serialize)]
pub struct Outline {
    pub id: String,
    pub depth: usize,
    pub does: String,
    #[serde(rename = "if")]
    pub condition: Option<String>,
}

impl Workflow {
    /// The ids of its `for_each` steps, at any depth.
    pub fn loop_ids(&self) -> Vec<&str> {
        let (mut pending, mut ids) = (Vec::from_iter(&self.steps), Vec::new());
        while let Some(step) = pending.pop() {
            ids.extend(matches!(step.kind, Kind::ForEach(_)).then_some(step.id.as_str()));
            pending.extend(step.body());
        }
        ids
    }

    pub fn outline(&self) -> Vec<Outline> {
        fn add(steps: &[Step], depth: usize, lines: &mut Vec<Outline>) {
            for step in steps {
                let condition =
                    step.condition.as_ref().map(|condition| one_line(condition.source()));
                lines.push(Outline { id: step.id.clone(), depth, does: step.summary(), condition });
                add(step.body(), depth + 1, lines);
            }
        }
        let mut lines = Vec::new();
        add(&self.steps, 0, &mut lines);
        lines
    }
}
