//! Keeps the git trees that a run's log names, which no commit holds, from being collected.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::config::Project;
use crate::engine::RunLog;
use crate::error::Result;
use crate::journal::{Event, FileChange, Record, RunId, Seq, is_object_id};
use crate::workspace::Repository;

/// The ids of git objects in some events.
#[derive(Default)]
pub struct Pins(BTreeSet<String>);

/// Once for each leader is enough, since git spares new objects for two weeks.
pub async fn pin_checkpoints(project: &Project, run: &RunId, log: &RunLog) -> Result<()> {
    let (mut pins, mut after) = (Pins::default(), Seq::default());
    let (end, has_worktrees) =
        log.journal.view(|view| (view.last_seq(), view.checkpoints().tips().next().is_some()));
    while has_worktrees && after < end {
        let page = log.journal.page(after).await?;
        after = page.last().map_or(end, |record| record.seq);
        page.iter().for_each(|record| pins.take(record));
    }
    pins.save(project, run).await
}

impl Pins {
    pub fn take(&mut self, record: &Record) {
        match &record.event {
            Event::StepFinished(step) => self.search(&step.value),
            Event::Checkpointed(taken) => {
                if let Some(FileChange::Tree(tree)) = &taken.files {
                    self.0.insert(tree.clone());
                }
                let notes = taken.notes.iter().flat_map(|notes| notes.values());
                for note in notes.flat_map(|note| serde_json::from_str::<Value>(note)) {
                    self.search(&note);
                }
            }
            _ => {}
        }
    }

    /// Steps record the trees that they saw, and later steps go back to those.
    fn search(&mut self, value: &Value) {
        match value {
            Value::String(id) if is_object_id(id) => drop(self.0.insert(id.clone())),
            Value::Array(values) => values.iter().for_each(|value| self.search(value)),
            Value::Object(fields) => fields.values().for_each(|value| self.search(value)),
            _ => {}
        }
    }

    pub async fn save(&self, project: &Project, run: &RunId) -> Result<()> {
        let ids: Vec<_> = self.0.iter().map(String::as_str).collect();
        match Repository::of(project) {
            Ok(repo) if !ids.is_empty() => repo.pin(run, &ids).await,
            _ => Ok(()),
        }
    }
}
