//! Checks a workflow, and all that it uses, before its first step runs.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::actions::{Action, CHECK_STORY, CHECKLIST, LEARN, REVIEW};
use super::checklists::{Wanted, reads_only_inputs};
use super::model::{ActionStep, CallStep, Kind, Step, Workflow};
use crate::agent::{Definition, HELPER};
use crate::error::{Error, Result};
use crate::flows::checklist::DRAFT;
use crate::flows::learn::LIBRARIAN;
use crate::flows::{Library, skills};
use crate::formats::template::{Expression, Origin, Template, Value};
use crate::journal::Definitions;
use crate::limits::NESTING_DEPTH;

/// What the checked workflows use, themselves included.
#[derive(Default)]
pub struct Needs {
    pub definitions: Definitions,
    pub workflows: BTreeMap<String, Rc<Workflow>>,
    pub uses_story: bool,
    /// The checklists that are still to be added, once the run's inputs are known.
    pub(super) wanted: Vec<Wanted>,
}

impl Needs {
    pub(super) fn add_agent(&mut self, library: &Library, name: &str) -> Result<()> {
        if self.definitions.agents.contains_key(name) {
            return Ok(());
        }
        let source = library.agents.source(name)?;
        let parsed = Definition::parse(name, &source);
        self.definitions.agents.insert(name.to_owned(), source);
        if parsed?.delegates() { self.add_agent(library, HELPER) } else { Ok(()) }
    }
}

/// Finds every problem that it can, not only the first.
pub fn check(library: &Library, workflows: &[&str], agents: &[&str]) -> Result<Needs, Vec<Error>> {
    let mut checker =
        Checker { library, needs: Needs::default(), problems: Vec::new(), callers: Vec::new() };
    for name in workflows {
        checker.workflow(name, None);
    }
    for name in agents {
        checker.agent(name, None);
    }
    checker.problems.dedup();
    if checker.problems.is_empty() { Ok(checker.needs) } else { Err(checker.problems) }
}

struct Checker<'a> {
    library: &'a Library,
    needs: Needs,
    problems: Vec<Error>,
    /// The workflows whose `uses` led here.
    callers: Vec<String>,
}

/// The names that an expression may read at one place in a workflow.
#[derive(Clone)]
struct Visible<'w> {
    workflow: &'w Workflow,
    steps: Vec<&'w str>,
    /// The steps of the innermost `repeat`.
    previous: Vec<&'w str>,
    variables: Vec<&'static str>,
}

impl Checker<'_> {
    fn workflow(&mut self, name: &str, used_at: Option<&Origin>) -> Option<Rc<Workflow>> {
        if self.callers.iter().any(|caller| caller == name) || self.callers.len() >= NESTING_DEPTH {
            let chain = self.callers.join(" > ");
            let message =
                format!("workflows use each other without end, or too deeply: {chain} > {name}");
            self.report(Error::input(message).hint("loop with `repeat` instead"), used_at);
            return None;
        }
        if let Some(known) = self.needs.workflows.get(name) {
            return Some(Rc::clone(known));
        }
        let source = self.library.workflows.source(name).map_err(|error| match used_at {
            Some(_) if error.location.is_none() && !name.starts_with(skills::PREFIX) => {
                let names = Action::all().map(|action| action.name);
                Error::input(format!("there is no action or workflow `{name}`")).suggest(
                    name,
                    names.map(|name| name as &str).chain(self.library.workflows.names()),
                )
            }
            _ => error,
        });
        let source = self.kept(source, used_at)?;
        let workflow = Rc::new(self.kept(Workflow::parse(name, &source), used_at)?);
        self.needs.definitions.workflows.insert(name.to_owned(), source);
        self.needs.workflows.insert(name.to_owned(), Rc::clone(&workflow));

        self.callers.push(name.to_owned());
        let variables = vec!["inputs", "steps"];
        let top =
            Visible { workflow: &workflow, steps: Vec::new(), previous: Vec::new(), variables };
        let after = self.steps(&workflow.steps, top);
        workflow.outputs.values().for_each(|output| self.template(output, &after));
        self.callers.pop();
        Some(Rc::clone(&workflow))
    }

    fn agent(&mut self, name: &str, used_at: Option<&Origin>) {
        let added = self.needs.add_agent(self.library, name);
        self.kept(added, used_at);
    }

    fn checklist(&mut self, name: &str, used_at: &Origin) {
        let problems = self.needs.add_checklist(self.library, name).err().unwrap_or_default();
        self.problems.extend(problems.into_iter().map(|problem| used_at.claim(problem)));
    }

    /// The name is written out, or follows from the inputs of the workflow that a run starts with.
    fn checklist_of(&mut self, uses: &ActionStep, step: &Step, workflow: &Workflow) -> Option<()> {
        let is_top = workflow.steps.iter().any(|top| std::ptr::eq(top, step));
        let wanted = Wanted::of(uses, is_top && step.condition.is_none() && !workflow.worktree)?;
        let is_first = self.callers.len() == 1 && !workflow.inputs.keys().eq(["story"]);
        if wanted.name.names().ok()?.is_empty() {
            let name = self.kept(wanted.name.render(&Value::from(())), Some(&step.origin))?;
            self.checklist(name.trim(), &step.origin);
        } else if !is_first || !reads_only_inputs(&wanted.name).ok()? {
            let error =
                step.origin.error("the checklist's name is not known before the run starts");
            self.problems.push(error.hint("write it out, or take it from an input of the run"));
        }
        self.needs.wanted.extend(is_first.then_some(wanted));
        Some(())
    }

    /// Returns what is visible after `steps`.
    fn steps<'w>(&mut self, steps: &'w [Step], mut visible: Visible<'w>) -> Visible<'w> {
        let mut ids = BTreeSet::new();
        for step in steps {
            if !ids.insert(&step.id) {
                let error = step.origin.error(format!("two steps have the id `{}`", step.id));
                self.problems.push(error.hint("rename one"));
            }
            step.condition.iter().for_each(|condition| self.expression(condition, &visible));
            step.templates().into_iter().for_each(|template| self.template(template, &visible));
            self.kind(step, &visible);
            visible.steps.push(&step.id);

            let mut after = visible.clone();
            after.variables.push("result");
            step.require.iter().for_each(|require| self.expression(require, &after));
            step.failure.iter().for_each(|failure| self.template(failure, &after));
        }
        visible
    }

    fn kind<'w>(&mut self, step: &'w Step, visible: &Visible<'w>) {
        let mut inside = visible.clone();
        match &step.kind {
            Kind::Agent(agent) => {
                self.agent(&agent.agent, Some(&step.origin));
                if agent.discard_changes {
                    self.require_worktree("`discard_changes`", &step.origin, visible.workflow);
                }
            }
            Kind::Skill(skill) => {
                let added = self.needs.add_skill(self.library, skill);
                self.kept(added, Some(&step.origin));
            }
            Kind::Run(run) => self.command(&run.command, &step.origin, visible),
            Kind::Gate(_) => {}
            Kind::Action(uses) => {
                if uses.action == CHECK_STORY {
                    self.needs.uses_story = true;
                    self.checklist(DRAFT, &step.origin);
                }
                if uses.action == CHECKLIST {
                    self.checklist_of(uses, step, visible.workflow);
                }
                if uses.action == REVIEW {
                    // Which of them sit on the panel is known only once there is a change.
                    for reviewer in self.library.reviewers() {
                        self.agent(reviewer, Some(&step.origin));
                    }
                }
                if uses.action == LEARN {
                    self.agent(LIBRARIAN, Some(&step.origin));
                }
                if uses.action.needs_worktree {
                    self.require_worktree(
                        &format!("`{}`", uses.action.name),
                        &step.origin,
                        visible.workflow,
                    );
                }
            }
            Kind::Workflow(call) => drop(self.call(call, &step.origin)),
            Kind::ForEach(each) => {
                self.expression(&each.items, visible);
                inside.variables.extend(["item", "index"]);
                each.in_turn.iter().for_each(|in_turn| self.expression(in_turn, visible));
                inside.variables.extend(each.in_turn.as_ref().map(|_| "earlier"));
                self.steps(&each.steps, inside);
            }
            Kind::Group(steps) => drop(self.steps(steps, inside)),
            Kind::Repeat(repeat) => {
                inside.variables.extend(["round", "previous"]);
                inside.previous = repeat.steps.iter().map(|step| step.id.as_str()).collect();
                let after = self.steps(&repeat.steps, inside);
                self.expression(&repeat.until, &after);
            }
        }
    }

    /// Braces that name workflow values are a mistake. Others, as in `docker --format`, are not.
    fn command(&mut self, command: &str, origin: &Origin, visible: &Visible) {
        let starts = command.split("{{").skip(1).map(str::trim_start);
        let mut words = starts.filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric()).next());
        if words.any(|word| visible.variables.contains(&word)) {
            let error = origin.error("`run` is never a template, so that no value can become code");
            self.problems.push(
                error.hint("pass the value with `env: {NAME: \"{{ … }}\"}` and use \"$NAME\""),
            );
        }
    }

    fn call(&mut self, call: &CallStep, origin: &Origin) -> Option<()> {
        let called = self.workflow(&call.workflow, Some(origin))?;
        self.kept(called.check_inputs(call.with.keys().map(String::as_str), "with:"), Some(origin))
    }

    fn require_worktree(&mut self, what: &str, origin: &Origin, workflow: &Workflow) {
        // `deliver` gives its pipeline a worktree whatever the file says.
        if !workflow.worktree && !workflow.inputs.contains_key("story") {
            let error = origin.error(format!("{what} needs a worktree"));
            self.problems.push(error.hint("add `worktree: true` to this workflow"));
        }
    }

    fn template(&mut self, template: &Template, visible: &Visible) {
        self.names(template.names(), &template.origin, visible);
    }

    fn expression(&mut self, expression: &Expression, visible: &Visible) {
        self.names(expression.names(), &expression.origin, visible);
    }

    fn names(&mut self, names: Result<BTreeSet<String>>, origin: &Origin, visible: &Visible) {
        let names = self.kept(names, Some(origin)).unwrap_or_default();
        for name in &names {
            // Only a story that the leader hands in has one.
            self.needs.uses_story |= name == "inputs.story.label";
            let mut parts = name.split('.');
            let (variable, field) = (parts.next().unwrap_or_default(), parts.next());
            let (typed, what, known) = match (variable, field) {
                _ if !visible.variables.contains(&variable) => {
                    // The error for the part before the dash says what to write.
                    if visible.steps.iter().any(|id| id.split('-').skip(1).any(|it| it == variable))
                        && names.iter().any(|name| is_cut_at_a_dash(name, &visible.steps))
                    {
                        continue;
                    }
                    (variable, "value", visible.variables.clone())
                }
                ("steps", Some(id)) => (id, "earlier step", visible.steps.clone()),
                ("previous", Some(id)) => (id, "repeated step", visible.previous.clone()),
                ("inputs", Some(input)) => {
                    (input, "input", visible.workflow.inputs.keys().map(String::as_str).collect())
                }
                _ => continue,
            };
            if !known.contains(&typed) {
                let error = origin.error(format!("there is no {what} `{typed}` here"));
                let dashed = known.iter().find(|id| id.starts_with(&format!("{typed}-")));
                self.problems.push(match dashed {
                    Some(id) => {
                        error.hint(format!("a dash means minus; write {variable}[\"{id}\"]"))
                    }
                    None if what == "input" => {
                        error.hint("declare it under `inputs:`").suggest(typed, known)
                    }
                    None if visible.workflow.inputs.contains_key(typed) && what == "value" => {
                        error.hint(format!("did you mean `inputs.{typed}`?"))
                    }
                    None => error.suggest(typed, known),
                });
            }
        }
    }

    fn kept<T>(&mut self, result: Result<T>, origin: Option<&Origin>) -> Option<T> {
        result.map_err(|error| self.report(error, origin)).ok()
    }

    fn report(&mut self, error: Error, origin: Option<&Origin>) {
        self.problems.push(match origin {
            Some(origin) => origin.claim(error),
            None => error,
        });
    }
}

/// Whether `steps.a-b` was meant, and read as `steps.a` minus `b`.
fn is_cut_at_a_dash(name: &str, ids: &[&str]) -> bool {
    name.strip_prefix("steps.").is_some_and(|typed| {
        !ids.contains(&typed) && ids.iter().any(|id| id.starts_with(&format!("{typed}-")))
    })
}

impl Workflow {
    /// `how` is the way in which inputs are given at this place.
    pub fn check_inputs<'a>(&self, given: impl Iterator<Item = &'a str>, how: &str) -> Result<()> {
        let given: Vec<_> = given.collect();
        if let Some(unknown) = given.iter().find(|name| !self.inputs.contains_key(**name)) {
            return Err(self.lacks_input(unknown));
        }
        let mut required = self.inputs.iter().filter(|(_, input)| input.default.is_none());
        match required.find(|(name, _)| !given.contains(&name.as_str())) {
            None => Ok(()),
            Some((name, _)) => {
                Err(Error::input(format!("`{}` needs the input `{name}`", self.name))
                    .hint(format!("give it with `{how}`")))
            }
        }
    }
}
