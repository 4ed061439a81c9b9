//! The tools that set work going.
//!
//! Invariant: a caller writes no option of a command line. It can tighten the user's limits, and
//! has no way to name a setting, a provider, `--in-place`, or `--headless`, which answers gates.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Desk;
use super::looking::not_open;
use crate::clock;
use crate::config::{Layers, LimitSettings};
use crate::engine::{Response, RunDir, RunHandle, Runs};
use crate::error::{Error, Result};
use crate::journal::{RunId, RunState, Status};
use crate::server::Launcher;
use crate::server::supervise::is_out_of_time;
use crate::workspace::Script;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Starting {
    /// `deliver`, `quick`, `review`, `triage`, or a name from `list_workflows`.
    workflow: String,
    /// For deliver: epics or stories such as `1 2-3`, or `all`; left out, the next epic. For quick: the change in a sentence, or the path of its spec. For review: the branch that the change forked from; left out, what is not committed. For triage: the path of a file of findings. A path starts at the project's root.
    target: Option<String>,
    /// For a workflow from `list_workflows`.
    #[serde(default)]
    inputs: BTreeMap<String, Value>,
    /// Pause before the run could cost more US dollars than this. It cannot be above the user's own limit.
    budget: Option<f64>,
    /// The same, in tokens.
    max_tokens: Option<u64>,
    /// How many items to work on at once.
    jobs: Option<NonZeroU32>,
    /// Pause at a time such as `06:30`, or after a duration such as `2h`.
    until: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resuming {
    /// A run's id, or the start of one.
    run: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Answering {
    /// The gate's id.
    gate: String,
    /// One of the gate's choices.
    choice: Option<String>,
    /// A note with the choice, the answer to a gate that has no choices, or a message to the gate's agent.
    text: Option<String>,
}

#[derive(Serialize)]
pub struct Outcome {
    /// Absent if there was nothing to do.
    run: Option<RunId>,
    message: String,
}

impl Desk {
    pub(super) async fn start(&self, asked: Starting) -> Result<Outcome> {
        let limits = Layers::load(&self.project, &self.overrides)?.settings()?.limits;
        let (command, operands) = self.command_for(&asked)?;
        let overrides = self.overrides.iter().map(|set| format!("--set={set}"));
        let words: Vec<_> = (command.into_iter().chain(overrides).chain(asked.caps(&limits)?))
            .chain(["--".to_owned()])
            .chain(operands)
            .collect();
        if let Some(problem) = words.iter().find_map(|word| Script::problem_with(word)) {
            return Err(Error::input(format!("an argument {problem}")));
        }
        let run = Launcher::of(&self.project)?.start(&words).await?;
        let message = if run.is_some() {
            "It is running in the background."
        } else {
            "There is nothing to do."
        };
        Ok(Outcome { run, message: message.to_owned() })
    }

    /// The command with its options, and what goes after `--`.
    fn command_for(&self, asked: &Starting) -> Result<(Vec<String>, Vec<String>)> {
        let (name, target) = (asked.workflow.as_str(), asked.target.as_deref().map(str::trim));
        let target = target.filter(|target| !target.is_empty());
        let is_a_command = ["deliver", "quick", "review", "triage"].contains(&name);
        if is_a_command && !asked.inputs.is_empty() {
            return Err(Error::input(format!("{name} takes no `inputs`")).hint("use `target`"));
        }
        let own = vec![name.to_owned()];
        match (name, target) {
            ("deliver", Some("all")) => Ok((vec![name.to_owned(), "--all".to_owned()], Vec::new())),
            ("deliver", targets) => {
                let targets =
                    targets.unwrap_or_default().split([' ', ',']).filter(|it| !it.is_empty());
                Ok((own, targets.map(str::to_owned).collect()))
            }
            ("quick" | "triage", None) => Err(Error::input(format!("{name} needs a `target`"))),
            ("quick" | "triage", Some(target)) => {
                self.check_path(target).map(|()| (own, vec![target.to_owned()]))
            }
            ("review", base) => Ok((
                own.into_iter().chain(base.map(|base| format!("--base={base}"))).collect(),
                Vec::new(),
            )),
            (_, Some(_)) => Err(Error::input("a workflow takes no `target`").hint("use `inputs`")),
            (_, None) => {
                let input = |(key, value): (&String, &Value)| {
                    format!(
                        "--input={key}={}",
                        value.as_str().map_or_else(|| value.to_string(), str::to_owned)
                    )
                };
                Ok((
                    ["run".to_owned()].into_iter().chain(asked.inputs.iter().map(input)).collect(),
                    own,
                ))
            }
        }
    }

    /// The leader reads a file that it is given from outside the sandbox, and shows it to models.
    fn check_path(&self, target: &str) -> Result<()> {
        let root = &self.project.root;
        let Ok(path) = root.join(target).canonicalize() else { return Ok(()) };
        match path.strip_prefix(root) {
            Ok(inside) if inside.iter().all(|part| !part.eq_ignore_ascii_case(".git")) => Ok(()),
            _ => Err(Error::input(format!("{target} is not one of the project's files"))
                .hint("copy it into the project, or let the user start the run")),
        }
    }

    pub(super) async fn resume(&self, Resuming { run }: Resuming) -> Result<Outcome> {
        let dir = Runs::of(&self.project)?.find(Some(&run)).await?;
        let message = self.go_on(&dir, &dir.status().await?).await?.to_owned();
        Ok(Outcome { run: Some(dir.id), message })
    }

    async fn go_on(&self, dir: &RunDir, status: &Status) -> Result<&'static str> {
        match status.stop.state {
            RunState::Running => Ok("It is running."),
            RunState::Done if !status.has_news => Ok("It has finished already."),
            // Resuming lifts a deadline that has passed.
            _ if is_out_of_time(status, clock::now()) => {
                Err(Error::input("the run's deadline has passed")
                    .hint(format!("the user can go on with `gangline resume {}`", dir.id)))
            }
            _ => Launcher::of(&self.project)?.resume(dir, &[]).await.map(|_| "It was resumed."),
        }
    }

    pub(super) async fn answer(
        &self,
        Answering { gate, choice, text }: Answering,
    ) -> Result<Outcome> {
        if choice.is_none() && text.is_none() {
            return Err(Error::input("an answer needs a `choice` or a `text`"));
        }
        let mut open = self.statuses().await?.into_iter().flat_map(|status| status.gates);
        let open = open.find(|open| open.id.as_str() == gate).ok_or_else(|| not_open(&gate))?;
        let dir = Runs::of(&self.project)?.find(Some(open.run.as_str())).await?;
        // So that `serve` does not wake the run between the answer and the resume.
        let _present = (dir.presence().share()?, dir.expect_leader().await?);
        let status =
            RunHandle::open(&dir).await?.respond(Response { gate: open.id, choice, text }).await?;
        let message = match self.go_on(&dir, &status).await {
            Ok(state) => format!("Recorded. {state}"),
            Err(error) => format!("Recorded, but the run was not resumed: {error}"),
        };
        Ok(Outcome { run: Some(dir.id), message })
    }
}

impl Starting {
    fn caps(&self, own: &LimitSettings) -> Result<Vec<String>> {
        let jobs = self.jobs.map(|jobs| jobs.get() as usize);
        let caps = [
            within("budget", self.budget, own.budget.map(|budget| budget.get()))?,
            within("max-tokens", self.max_tokens, own.max_tokens)?,
            within("jobs", jobs, own.jobs.map(usize::from))?,
            self.until.as_ref().map(|until| format!("--until={until}")),
        ];
        Ok(caps.into_iter().flatten().collect())
    }
}

fn within<T: PartialOrd + std::fmt::Display>(
    option: &str,
    asked: Option<T>,
    own: Option<T>,
) -> Result<Option<String>> {
    match (asked, own) {
        (Some(asked), Some(own)) if asked > own => Err(Error::input(format!(
            "`{}` is above the user's limit of {own}",
            option.replace('-', "_")
        ))
        .hint("leave it out, or ask for less")),
        (asked, _) => Ok(asked.map(|asked| format!("--{option}={asked}"))),
    }
}
