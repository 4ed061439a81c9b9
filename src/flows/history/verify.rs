//! `log --verify`: reads every event back, and replays them as a resume would.

use serde::{Deserialize, Serialize};

use crate::agent::Definition;
use crate::engine::RunDir;
use crate::error::{Error, Result};
use crate::flows::Job;
use crate::flows::workflow::Workflow;
use crate::journal::{RunId, RunStarted, RunState, RunView, Seq};

#[derive(Serialize)]
pub struct Verification {
    pub run: RunId,
    pub ok: bool,
    /// How many events are sound, counted from the first.
    pub events: Seq,
    /// As those leave the run.
    pub state: RunState,
    /// The first event that cannot be read.
    pub damaged: Option<Seq>,
    #[serde(serialize_with = "in_words")]
    pub problem: Option<Error>,
}

impl Verification {
    pub async fn of(dir: &RunDir) -> Self {
        let (mut view, mut started) = (RunView::default(), None);
        let replay = dir.each_record(None, |record| {
            view.apply(&record);
            RunStarted::follow(&mut started, &record.event);
        });
        let (replayed, events) = (replay.await, view.last_seq());
        let damaged = replayed.is_err().then(|| events.next());
        let problem = replayed.and_then(|()| check_start(&dir.id, started)).err();
        let state = view.status(dir.is_attended().await.unwrap_or(false)).stop.state;
        Self { run: dir.id.clone(), ok: problem.is_none(), events, state, damaged, problem }
    }
}

/// Whether this version understands all that the run was started with.
fn check_start(run: &RunId, started: Option<RunStarted>) -> Result<()> {
    let started = started.filter(|started| started.run == *run);
    let started =
        started.ok_or_else(|| Error::failed(format!("the log is not that of run {run}")))?;
    Job::deserialize(&started.job)
        .map_err(|cause| Error::failed(format!("the run's job cannot be read: {cause}")))?;
    started.settings.settings()?;
    for (name, source) in &started.definitions.workflows {
        Workflow::parse(name, source)?;
    }
    for (name, source) in &started.definitions.agents {
        Definition::parse(name, source)?;
    }
    Ok(())
}

fn in_words<S: serde::Serializer>(error: &Option<Error>, to: S) -> Result<S::Ok, S::Error> {
    error.as_ref().map(Error::to_string).serialize(to)
}
