//! A run's items, and the fold that knows how each stands.

use std::collections::HashMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{ItemChanged, ItemKey, ItemStatus, Record, Seq, StepKey};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ItemLabel {
    pub key: ItemKey,
    pub title: Option<String>,
    /// The items that must be done first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub needs: Vec<ItemKey>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ItemState {
    #[default]
    Queued,
    Running,
    Waiting,
    Done,
    Failed,
    Blocked,
    Skipped,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ItemOutcome {
    /// Why the item failed, is blocked or was skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worktree: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    /// False when the work was merged with no command to check it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verified: Option<bool>,
    /// What a person should look at, although the work passed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Those of the workflow that did the work.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub outputs: Map<String, Value>,
}

impl ItemOutcome {
    pub fn because(reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..Self::default() }
    }
}

#[derive(Default)]
pub struct ItemsView {
    /// In the order in which they were first heard of.
    all: Vec<ItemStatus>,
    places: HashMap<ItemKey, usize>,
    starts: HashMap<ItemKey, Seq>,
    /// The step at which each last changed its state.
    steps: HashMap<ItemKey, StepKey>,
}

impl ItemsView {
    pub(super) fn queued(&mut self, labels: &[ItemLabel]) {
        for label in labels {
            let item = self.entry(&label.key);
            (item.title, item.needs) = (label.title.clone(), label.needs.clone());
        }
    }

    pub(super) fn changed(&mut self, record: &Record, changed: &ItemChanged, is_inherited: bool) {
        let Some(key) = &record.item else { return };
        self.starts.entry(key.clone()).or_insert(record.seq);
        self.steps.insert(key.clone(), record.step.clone());
        let (item, running) = (self.entry(key), changed.state == ItemState::Running);
        item.inherited =
            is_inherited && matches!(changed.state, ItemState::Done | ItemState::Skipped);
        item.started_at = item.started_at.or(running.then_some(record.at));
        item.ended_at = item.started_at.and((!running).then_some(record.at));
        item.state = changed.state;
        item.outcome = changed.outcome.clone();
        item.activity = None;
    }

    pub(super) fn skip_unfinished(&mut self) {
        let is_unfinished = |state| matches!(state, ItemState::Queued | ItemState::Running);
        for item in self.all.iter_mut().filter(|item| is_unfinished(item.state)) {
            (item.state, item.activity) = (ItemState::Skipped, None);
        }
    }

    pub(super) fn entry(&mut self, key: &ItemKey) -> &mut ItemStatus {
        let place = self.places.entry(key.clone()).or_insert_with(|| {
            self.all.push(ItemStatus { key: key.clone(), ..ItemStatus::default() });
            self.all.len() - 1
        });
        &mut self.all[*place]
    }

    pub(super) fn all(&self) -> &[ItemStatus] {
        &self.all
    }

    /// Its index in [`ItemsView::all`].
    pub(super) fn place(&self, key: Option<&ItemKey>) -> Option<usize> {
        self.places.get(key?).copied()
    }

    pub(super) fn get(&self, key: &ItemKey) -> Option<&ItemStatus> {
        self.all.get(self.place(Some(key))?)
    }

    /// When the item first changed its state, which comes before any work on it.
    pub fn start_of(&self, key: &ItemKey) -> Option<Seq> {
        self.starts.get(key).copied()
    }

    /// Those that are running and began inside `scope`, each with the step at which it did.
    pub fn running_within(&self, scope: &StepKey) -> Vec<(ItemKey, StepKey)> {
        let running = self.all.iter().filter(|item| item.state == ItemState::Running);
        let begun = running.filter_map(|item| self.steps.get_key_value(&item.key));
        let inside = begun.filter(|(_, step)| *step != scope && step.is_within(scope));
        inside.map(|(key, step)| (key.clone(), step.clone())).collect()
    }
}
