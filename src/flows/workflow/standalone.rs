//! A workflow as a run of its own: in the user's checkout, or in a worktree that is then merged.

use std::rc::Rc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::model::{Kind, Step};
use super::{Interpreter, Outputs, Workflow, check};
use crate::agent::Workplace;
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::build::Threads;
use crate::flows::work::{Commit, Merge, Planning, Site, Subject, Work, knowledge_in};
use crate::flows::{Job, Library, Plan, Runner};
use crate::formats::template::{self, data};
use crate::formats::yaml;
use crate::journal::{ItemOutcome, ItemState, RunConcluded};
use crate::workspace::{Disk, Integration, Repository};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorkflowJob {
    pub workflow: String,
    pub inputs: Map<String, Value>,
    /// The base branch, for a workflow that works in a worktree.
    pub base: Option<String>,
}

impl WorkflowJob {
    pub async fn plan(
        project: &Project,
        settings: &Settings,
        name: &str,
        given: &[(String, String)],
    ) -> Result<Plan> {
        let library = Library::of(project)?;
        let mut needs = check(&library, &[name], &[])?;
        let workflow = Rc::clone(&needs.workflows[name]);
        if needs.uses_story {
            return Err(Error::input(format!("`{name}` works on a story"))
                .hint("`gangline deliver` and `gangline quick` run it"));
        }
        workflow.check_inputs(given.iter().map(|(name, _)| name.as_str()), "--input NAME=VALUE")?;
        let defaults = workflow.inputs.iter();
        let defaults =
            defaults.filter_map(|(name, input)| Some((name.clone(), input.default.clone()?)));
        let mut inputs: Map<_, _> = defaults.collect();
        for (name, text) in given {
            let default = workflow.inputs.get(name).and_then(|input| input.default.as_ref());
            inputs.insert(name.clone(), typed_like(default, name, text)?);
        }
        let scope = data(serde_json::json!({ "inputs": inputs }));
        check_lists(&workflow.steps, &scope)?;
        needs.add_wanted(&library, &scope, &Disk { root: project.root.clone() }, settings).await?;

        let mut base = None;
        if workflow.worktree {
            let integration = Integration::of_checkout(Repository::of(project)?).await?;
            integration.preview().await?;
            base = Some(integration.base);
        }
        let job = Job::Workflow(Self { workflow: name.to_owned(), inputs, base });
        Ok(Plan { job, definitions: needs.definitions })
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let workflow = runner.workflow(&self.workflow)?;
        let outputs = match &self.base {
            Some(base) => self.in_worktree(ctx, runner, workflow, base).await?,
            None => {
                let root = runner.project.root.clone();
                let look =
                    async |_: &Ctx| Ok(knowledge_in(&Disk { root: root.clone() }, runner, None)?);
                // Ids cannot hold a dot, so this collides with no step of the workflow.
                let knowledge = ctx.step(".knowledge", look).await?;
                let place = Workplace::new(root, knowledge);
                let interpreter = Interpreter {
                    runner,
                    place: &place,
                    work: None,
                    threads: Threads::default(),
                    retries_steps: true,
                };
                interpreter.run(ctx, workflow, data(&self.inputs)).await?
            }
        };
        ctx.once(async || Ok(RunConcluded { outputs })).await.map(drop)
    }

    async fn in_worktree(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        workflow: &Workflow,
        base: &str,
    ) -> Flow<Outputs> {
        let integration = runner.integration(base)?;
        let (own, name) =
            (ctx.child(".worktree").for_item(workflow.name.as_str().into()), &workflow.name);
        own.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
        let site =
            Site::create(&own, runner, &integration, name, &Planning::default(), None).await?;
        let work = Work::open(&own, runner, &integration, &site, Planning::default()).await?;
        let kept =
            ItemOutcome { worktree: Some(site.worktree.path.clone()), ..ItemOutcome::default() };
        own.mark(ItemState::Running, kept.clone()).await?;

        let result = async {
            work.prepare(&own).await?;
            let interpreter = Interpreter { retries_steps: true, ..Interpreter::for_item(&work) };
            let outputs = interpreter.run(ctx, workflow, data(&self.inputs)).await?;
            let subject = outputs.get("commit").and_then(Value::as_str).map(str::to_owned);
            let title = &subject.unwrap_or_else(|| format!("Run {name}"));
            let subject = Subject { subject: title, title, number: "" }.render(&runner.settings)?;
            let commit = Commit::new(ctx.run(), "Item", name, &subject, "");
            let merge = own.child("merge");
            let merged = merge.attempt(async |ctx, attempt| {
                // A person may have resolved a conflict, on a base that the failed attempt had moved.
                let reopen = Work::open(ctx, runner, &integration, &site, Planning::default());
                let reopened = if attempt > 1 { Some(reopen.await?) } else { None };
                let work = reopened.as_ref().unwrap_or(&work);
                match work.merge(ctx, &commit, async |_| Ok(Vec::new())).await? {
                    Merge::Done(merged) => Ok(merged),
                    Merge::Stuck(snag) => Err(Halt::failed(snag.to_string())),
                }
            });
            Ok((outputs, merged.await?))
        };
        match result.await {
            Ok((outputs, merged)) => {
                own.mark(ItemState::Done, merged.outcome(Outputs::new())).await?;
                site.clear(&own, &integration).await?;
                Ok(outputs)
            }
            Err(Halt::Failed(failure)) => {
                own.mark(ItemState::Failed, ItemOutcome { reason: Some(failure.reason), ..kept })
                    .await?;
                Err(Halt::failed("nothing was merged"))
            }
            Err(stopped) => Err(stopped),
        }
    }
}

/// Refuses a bad `for_each` now, if its list follows from the inputs alone.
fn check_lists(steps: &[Step], scope: &template::Value) -> Result<()> {
    for step in steps.iter().filter(|step| step.condition.is_none()) {
        if let Kind::ForEach(each) = &step.kind
            && each.items.names()?.iter().all(|name| name.starts_with("inputs"))
        {
            each.list(&each.items.value(scope)?)?;
        }
    }
    Ok(())
}

/// An input has the type of its default, so that `--input draft=false` is false.
fn typed_like(default: Option<&Value>, name: &str, text: &str) -> Result<Value> {
    let (expected, fits): (_, fn(&Value) -> bool) = match default {
        None | Some(Value::Null | Value::String(_)) => return Ok(text.into()),
        Some(Value::Bool(_)) => ("true or false", Value::is_boolean),
        Some(Value::Number(_)) => ("a number", Value::is_number),
        Some(Value::Array(_)) => ("a list such as [a, b]", Value::is_array),
        Some(Value::Object(_)) => ("a map such as {a: 1}", Value::is_object),
    };
    yaml::parse(text, name).ok().filter(fits).ok_or_else(|| {
        Error::input(format!("`{text}` does not suit the input `{name}`"))
            .hint(format!("give {expected}"))
    })
}
