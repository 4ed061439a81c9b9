//! Keeps the git trees that a run's log names, which no commit holds, from being collected.

use std::collections::BTreeSet;

use crate::config::Project;
use crate::engine::RunLog;
use crate::error::Result;
use crate::journal::{Record, RunId, Seq};
use crate::workspace::{Repository, pin_of};

/// The ids of git objects in some events.
#[derive(Default)]
pub struct Pins(BTreeSet<String>);

/// Once for each leader is enough, since git spares new objects for two weeks.
pub async fn pin_checkpoints(project: &Project, run: &RunId, log: &RunLog) -> Result<()> {
    let mut pins = Pins::default();
    if log.journal.view(|view| view.checkpoints().tips().next().is_some()) {
        log.journal.each(Seq::ALL, |record| pins.take(&record)).await?;
    }
    pins.save(project, run).await
}

/// What brings a run's pins, and its `branch`, from another clone. An export holds neither.
pub(super) fn fetch_command(run: &RunId, branch: Option<&str>) -> String {
    let pins = format!("{}*", pin_of(run));
    let refs = branch.into_iter().chain([pins.as_str()]).map(|name| format!("{name}:{name}"));
    let refs = Vec::from_iter(refs);
    let refs = shlex::try_join(refs.iter().map(String::as_str)).unwrap_or_default();
    format!("`git fetch CLONE {refs}`")
}

impl Pins {
    pub fn take(&mut self, record: &Record) {
        self.0.extend(record.event.object_ids());
    }

    pub async fn save(&self, project: &Project, run: &RunId) -> Result<()> {
        let ids: Vec<_> = self.0.iter().map(String::as_str).collect();
        match Repository::of(project) {
            Ok(repo) if !ids.is_empty() => repo.pin(run, &ids).await,
            _ => Ok(()),
        }
    }
}
