//! The tools that change nothing. Their results have to fit in a model's context.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Desk;
use crate::clock;
use crate::config::Moment;
use crate::engine::Runs;
use crate::error::{Error, Result};
use crate::flows::Library;
use crate::flows::workflow::{Input, check};
use crate::journal::{GateStatus, ItemState, RunId, Status, Stop, Tally};
use crate::limits::MCP_LIST_ENTRIES;
use crate::server::report::{Format, Report, Scope};
use crate::workspace::clip;

const REASON_BYTES: usize = 600;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Nothing {}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RunWanted {
    /// A run's id, or the start of one. Leave it out for the latest run.
    run: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReportWanted {
    /// A run's id, or the start of one. Leave it out for the latest run, or with `since` for all.
    run: Option<String>,
    /// Such as `12h`, `22:00`, `yesterday` or `2030-01-31`.
    since: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GatesWanted {
    /// Only this run's gates.
    run: Option<String>,
    /// A gate's id, or its item's key such as `F3`.
    gate: Option<String>,
}

#[derive(Serialize)]
pub struct Brief {
    #[serde(flatten)]
    status: Status,
    items_left_out: usize,
    gates_left_out: usize,
}

#[derive(Serialize)]
pub struct RunList {
    runs: Vec<RunLine>,
    left_out: usize,
}

#[derive(Serialize)]
struct RunLine {
    run: RunId,
    workflow: String,
    #[serde(flatten)]
    stop: Stop,
    started_at: DateTime<Utc>,
    items: usize,
    done: usize,
    open_gates: usize,
    usage: Tally,
}

#[derive(Serialize)]
pub struct GateList {
    gates: Vec<GateStatus>,
    left_out: usize,
}

#[derive(Serialize)]
pub struct WorkflowList {
    workflows: Vec<WorkflowLine>,
}

#[derive(Serialize)]
struct WorkflowLine {
    name: String,
    description: String,
    inputs: BTreeMap<String, Input>,
}

impl Desk {
    pub(super) async fn report(&self, ReportWanted { run, since }: ReportWanted) -> Result<String> {
        let since = since.map(|since| Moment::behind(&since, &clock::local())).transpose();
        let scope = Scope { run, since: since.map_err(|why| Error::input(why).at("since", None))? };
        Report::gather(&self.project, &scope).await?.render(Format::Markdown)
    }

    pub(super) async fn status(&self, RunWanted { run }: RunWanted) -> Result<Brief> {
        let mut status = Runs::of(&self.project)?.find(run.as_deref()).await?.status().await?;
        if status.items.len() > MCP_LIST_ENTRIES {
            let is_quiet =
                |state| matches!(state, ItemState::Done | ItemState::Queued | ItemState::Skipped);
            status.items.sort_by_key(|item| is_quiet(item.state));
        }
        let (items_left_out, gates_left_out) = (cut(&mut status.items), cut(&mut status.gates));
        for outcome in status.items.iter_mut().map(|item| &mut item.outcome) {
            outcome.outputs.clear();
            outcome.reason =
                outcome.reason.as_ref().map(|it| clip(it, REASON_BYTES, "`report` has more."));
        }
        status.gates.iter_mut().for_each(abridge);
        status.offers.clear();
        Ok(Brief { status, items_left_out, gates_left_out })
    }

    pub(super) async fn runs(&self, Nothing {}: Nothing) -> Result<RunList> {
        let line = |status: Status| RunLine {
            items: status.items.len(),
            done: status.items.iter().filter(|item| item.state == ItemState::Done).count(),
            open_gates: status.gates.len(),
            run: status.run,
            workflow: status.workflow,
            stop: status.stop,
            started_at: status.started_at,
            usage: status.usage,
        };
        let mut runs = self.statuses().await?.into_iter().map(line).collect();
        Ok(RunList { left_out: cut(&mut runs), runs })
    }

    pub(super) async fn gates(&self, GatesWanted { run, gate }: GatesWanted) -> Result<GateList> {
        let statuses = match run {
            Some(run) => vec![Runs::of(&self.project)?.find(Some(&run)).await?.status().await?],
            None => self.statuses().await?,
        };
        let mut gates: Vec<_> = statuses.into_iter().flat_map(|status| status.gates).collect();
        match &gate {
            None => gates.iter_mut().for_each(abridge),
            Some(name) => gates.retain(|gate| {
                gate.id.as_str() == name
                    || gate.item.as_ref().is_some_and(|item| item.as_str() == name)
            }),
        }
        match gate {
            Some(name) if gates.is_empty() => Err(not_open(&name)),
            _ => Ok(GateList { left_out: cut(&mut gates), gates }),
        }
    }

    /// Those that cannot be run on their own, or have a fault, are left out.
    pub(super) fn workflows(&self, Nothing {}: Nothing) -> Result<WorkflowList> {
        let library = Library::of(&self.project)?;
        let line = |name: &str| {
            let needs = check(&library, &[name], &[]).ok().filter(|needs| !needs.uses_story)?;
            let workflow = needs.workflows.get(name)?;
            let (description, inputs) = (workflow.description.clone(), workflow.inputs.clone());
            Some(WorkflowLine { name: name.to_owned(), description, inputs })
        };
        let skills = library.skill_workflows()?;
        let names = library.workflows.names().chain(skills.iter().map(String::as_str));
        Ok(WorkflowList { workflows: names.filter_map(line).collect() })
    }

    /// Newest first. A damaged run does not hide the others.
    pub(super) async fn statuses(&self) -> Result<Vec<Status>> {
        let mut statuses = Vec::new();
        for dir in Runs::of(&self.project)?.all().await? {
            statuses.extend(dir.status().await.ok());
        }
        Ok(statuses)
    }
}

pub(super) fn not_open(name: &str) -> Error {
    Error::input(format!("no open gate is called `{name}`")).hint("`list_gates` gives their ids")
}

fn abridge(gate: &mut GateStatus) {
    (gate.question.detail, gate.question.exhibit) = (None, None);
    gate.said.clear();
    gate.conversation.clear();
}

/// Returns how many were left out.
fn cut<T>(list: &mut Vec<T>) -> usize {
    list.drain(list.len().min(MCP_LIST_ENTRIES)..).count()
}
