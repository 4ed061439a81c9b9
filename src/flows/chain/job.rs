//! Runs a chain's links in order, each as an item of the run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::threshold::Threshold;
use super::wiring::{Feed, Feeds};
use crate::engine::{Ctx, Flow, Halt};
use crate::flows::Runner;
use crate::flows::workflow::{Outputs, Role, Workflow, WorkflowJob};
use crate::journal::{ItemLabel, RunConcluded};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ChainJob {
    pub name: String,
    pub links: Vec<Link>,
    /// The base branch, if any link works in a worktree.
    pub base: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link {
    pub name: String,
    pub workflow: String,
    pub worktree: bool,
    pub inputs: Feeds,
    pub thresholds: Vec<Threshold>,
    pub warnings: Vec<String>,
}

impl ChainJob {
    pub(super) fn new(links: Vec<Link>, base: Option<String>) -> Self {
        let name = match &links[..] {
            [only] => only.workflow.clone(),
            _ => links.iter().map(|link| link.name.as_str()).collect::<Vec<_>>().join(" > "),
        };
        Self { name, links, base }
    }

    /// Marks those that a link moves to a worktree, so that the sandbox is tried before they start.
    pub fn place(&self, workflows: &mut BTreeMap<String, Workflow>) {
        for link in self.links.iter().filter(|link| link.worktree) {
            workflows.entry(link.workflow.clone()).and_modify(|it| it.worktree = true);
        }
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = |(at, link): (usize, &Link)| ItemLabel {
            key: link.name.as_str().into(),
            title: (link.name != link.workflow).then(|| link.workflow.clone()),
            needs: self.links[..at].last().map(|it| it.name.as_str().into()).into_iter().collect(),
        };
        ctx.child(".links").queue(self.links.iter().enumerate().map(label).collect()).await?;

        let mut given = BTreeMap::new();
        for (at, link) in self.links.iter().enumerate() {
            let perform = async |here: &Ctx| self.perform(here, runner, link, &given).await;
            let outputs =
                match ctx.for_item(link.name.as_str().into()).step(&link.name, perform).await {
                    Err(Halt::Failed(_)) => return Err(self.broken_at(at)),
                    outputs => outputs?,
                };
            given.insert(link.name.as_str(), outputs);
        }
        let last = self.links.last().and_then(|link| given.remove(link.name.as_str()));
        ctx.once(async || Ok(RunConcluded { outputs: last.unwrap_or_default() })).await.map(drop)
    }

    async fn perform(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        link: &Link,
        given: &BTreeMap<&str, Outputs>,
    ) -> Flow<Outputs> {
        let (workflow, mut inputs) = (runner.workflow(&link.workflow)?, link.known_inputs());
        for (input, giver, output) in link.wires() {
            let value = given.get(giver).and_then(|outputs| outputs.get(output));
            let value = passed_on(value, workflow, input).map_err(Halt::failed)?;
            inputs.insert(input.to_owned(), value);
        }
        let base = self.base.clone().filter(|_| link.worktree);
        let job = WorkflowJob { workflow: link.workflow.clone(), inputs, base };
        let objection = |outputs: &Outputs| self.objection(runner, link, outputs);
        job.perform(ctx, runner, &Role { objection: &objection, notes: &link.warnings }).await
    }

    /// An output that a later link cannot use is this link's fault, so that `resume` can mend it.
    fn objection(&self, runner: &Runner, link: &Link, outputs: &Outputs) -> Option<String> {
        let tripped = link.thresholds.iter().find_map(|threshold| threshold.objection(outputs));
        let unfit = |taker: &Link| {
            let workflow = runner.workflow(&taker.workflow).ok()?;
            let mut wires = taker.wires().filter(|(_, giver, _)| *giver == link.name);
            wires.find_map(|(input, _, output)| {
                let why = passed_on(outputs.get(output), workflow, input).err()?;
                Some(format!("its `{output}` cannot go to `{}`: {why}", taker.name))
            })
        };
        tripped.or_else(|| self.links.iter().find_map(unfit))
    }

    fn broken_at(&self, at: usize) -> Halt {
        let rest: Vec<_> = self.links[at + 1..].iter().map(|link| link.name.as_str()).collect();
        let link = &self.links[at].name;
        Halt::failed(match rest.join("` and `").as_str() {
            "" => format!("`{link}` failed"),
            rest => format!("`{link}` failed, so `{rest}` did not run"),
        })
    }
}

impl Link {
    /// Those that no other link gives.
    pub(super) fn known_inputs(&self) -> Map<String, Value> {
        let known = |(input, feed): (&String, &Feed)| match feed {
            Feed::Given { value } | Feed::Default { value } => Some((input.clone(), value.clone())),
            Feed::Link { .. } => None,
        };
        self.inputs.iter().filter_map(known).collect()
    }

    /// The others: each input, with the link and the output that fill it.
    fn wires(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        self.inputs.iter().filter_map(|(input, feed)| match feed {
            Feed::Link { link, output } => Some((input.as_str(), link.as_str(), output.as_str())),
            _ => None,
        })
    }
}

/// Text is read as `--input` would be. Where there is no value, the input's default stands in.
fn passed_on(output: Option<&Value>, taker: &Workflow, input: &str) -> Result<Value, String> {
    match output.filter(|output| !output.is_null()) {
        Some(Value::String(text)) => {
            taker.typed(input, text).map_err(|error| error.with_its_hint())
        }
        Some(value) => match taker.typed(input, &value.to_string()) {
            Ok(_) => Ok(value.clone()),
            Err(error) => Err(error.with_its_hint()),
        },
        None => (taker.inputs.get(input).and_then(|input| input.default.clone()))
            .ok_or_else(|| format!("it has no value, and the input `{input}` has no default")),
    }
}
