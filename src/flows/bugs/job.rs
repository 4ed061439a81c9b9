//! What a `bugs` run is for.

use serde::{Deserialize, Serialize};

use super::{BugFiles, Implement, Triage, Verify};
use crate::engine::{Branches, Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::flows::{Job, Plan, Runner};
use crate::formats::bugs::{Id, Record, Register};
use crate::journal::{Definitions, ItemKey, ItemLabel, ItemState, RunId, Status};

pub const TRIAGE: &str = "bugs-triage";
pub const IMPLEMENT: &str = "bugs-implement";
pub const VERIFY: &str = "bugs-verify";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BugsJob {
    Triage(Triage),
    Implement(Implement),
    Verify(Verify),
}

/// An item that another run has yet to finish.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Held {
    pub run: RunId,
    pub id: Id,
    pub title: String,
}

impl BugsJob {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Triage(_) => TRIAGE,
            Self::Implement(_) => IMPLEMENT,
            Self::Verify(_) => VERIFY,
        }
    }

    pub(super) fn with(self, definitions: Definitions) -> Plan {
        Plan { job: Job::Bugs(Box::new(self)), definitions }
    }

    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        match self {
            Self::Triage(job) => Box::pin(job.run(ctx, runner)).await,
            Self::Implement(job) => Box::pin(job.run(ctx, runner)).await,
            Self::Verify(job) => Box::pin(job.run(ctx, runner)).await,
        }
    }
}

impl Held {
    pub fn among(statuses: &[Status], workflow: &str) -> Vec<Self> {
        let mut held = Vec::new();
        for run in statuses.iter().filter(|it| it.workflow == workflow && !it.stop.state.is_final())
        {
            for item in run.items.iter().filter(|item| !is_settled(item.state)) {
                let (run, title) = (run.run.clone(), item.title.clone().unwrap_or_default());
                held.extend(item.key.as_str().parse().ok().map(|id| Self { run, id, title }));
            }
        }
        held
    }

    pub fn advice(&self) -> String {
        let run = &self.run;
        format!("`gangline resume {run}` goes on with it, and `gangline cancel {run}` gives it up")
    }

    pub(super) fn check(held: &[Self], id: Id) -> Result<()> {
        let Some(held) = held.iter().find(|held| held.id == id) else { return Ok(()) };
        Err(Error::input(format!("run {} has {id} already", held.run)).hint(held.advice()))
    }
}

fn is_settled(state: ItemState) -> bool {
    matches!(state, ItemState::Done | ItemState::Skipped)
}

/// The records with these ids, each once.
pub(super) fn named<'a>(
    register: &'a Register,
    files: &BugFiles,
    ids: &[Id],
) -> Result<Vec<&'a Record>> {
    let mut records = Vec::new();
    for id in ids {
        let record = register.record(*id).ok_or_else(|| {
            let hint = match register.reports().is_ok_and(|new| !new.is_empty()) {
                true => "a new report gets its id from `gangline bugs triage`",
                false => "`gangline bugs list` shows what is tracked",
            };
            Error::input(format!("there is no {id}")).at(&files.ledger, None).hint(hint)
        })?;
        records.extend((!records.contains(&record)).then_some(record));
    }
    Ok(records)
}

/// Queues an item for each of `all`, and does `work` on those that are not settled, all at once.
pub(super) async fn for_each<T>(
    ctx: &Ctx,
    all: &[T],
    label: impl Fn(&T) -> (Id, &str),
    work: impl AsyncFn(&Ctx, &T) -> Flow<()>,
) -> Flow<()> {
    let key = |one: &T| ItemKey::from(label(one).0.to_string().as_str());
    let queued =
        |one| ItemLabel { key: key(one), title: Some(label(one).1.into()), needs: Vec::new() };
    ctx.queue(all.iter().map(queued).collect()).await?;
    let (mut branches, work, mut failed) = (Branches::new(ctx), &work, Vec::new());
    for one in all {
        let here = ctx.child(key(one)).for_item(key(one));
        if here.item_state() != ItemState::Skipped {
            branches.spawn(label(one).0, async move { work(&here, one).await });
        }
    }
    while let Some((id, result)) = branches.next().await? {
        failed.extend(result.is_err().then(|| id.to_string()));
    }
    failed.sort();
    match failed.is_empty() {
        true => Ok(()),
        false => Err(Halt::failed(format!("{} failed", failed.join(", ")))),
    }
}
