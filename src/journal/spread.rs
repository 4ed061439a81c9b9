//! The fold that knows which worker has what, and which of a run's code is in the cluster.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Bundled, Event, FileChange, ItemKey, Published, Record, StepKey, is_object_id};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Assignee {
    /// It waits for a worker.
    Nobody,
    /// `fence` counts the workers that have had the work. Only the last is heard.
    Worker {
        name: String,
        fence: u64,
    },
    Leader,
}

/// Work that is on a worker, or waits for one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Placement {
    pub worker: Option<String>,
    pub item: Option<ItemKey>,
    pub step: StepKey,
}

#[derive(Default)]
pub struct SpreadView {
    placements: BTreeMap<StepKey, Placement>,
    /// An item's bundles build on its earlier ones and on the run's, which are under `None`.
    bundles: HashMap<Option<ItemKey>, Shipped>,
    published: Option<Published>,
    /// Each tree that the planning files have been.
    plans: Vec<String>,
}

#[derive(Default)]
struct Shipped {
    bundles: Vec<Bundled>,
    ids: HashSet<String>,
}

impl SpreadView {
    pub(super) fn apply(&mut self, record: &Record) {
        match &record.event {
            Event::Assigned(assigned) => {
                let worker = match &assigned.to {
                    Assignee::Leader => return drop(self.placements.remove(&record.step)),
                    Assignee::Nobody => None,
                    Assignee::Worker { name, .. } => Some(name.clone()),
                };
                let (item, step) = (record.item.clone(), record.step.clone());
                self.placements.insert(step.clone(), Placement { worker, item, step });
            }
            Event::ItemChanged(_) => self.placements.retain(|_, it| it.item != record.item),
            Event::RunResumed(_) | Event::RunStopped(_) => self.placements.clear(),
            Event::Bundled(bundle) => {
                let shipped = self.bundles.entry(record.item.clone()).or_default();
                shipped.ids.extend(bundle.ids().cloned());
                shipped.bundles.push((**bundle).clone());
            }
            Event::Published(published) => {
                self.plans.extend(published.plans.clone().filter(|it| !self.plans.contains(it)));
                self.published = Some((**published).clone());
            }
            _ => {}
        }
    }

    pub fn placements(&self) -> impl Iterator<Item = &Placement> {
        self.placements.values()
    }

    /// Whether whoever has the run's bundles and `item`'s has the object.
    pub fn has_shipped(&self, item: &Option<ItemKey>, id: &str) -> bool {
        let has = |owner| self.bundles.get(owner).is_some_and(|it| it.ids.contains(id));
        has(&None) || has(item)
    }

    /// Oldest first. `None` gives the run's.
    pub fn bundles_of(&self, item: &Option<ItemKey>) -> &[Bundled] {
        self.bundles.get(item).map_or(&[], |shipped| &shipped.bundles)
    }

    pub fn items_with_bundles(&self) -> impl Iterator<Item = &ItemKey> {
        self.bundles.keys().flatten()
    }

    pub fn published(&self) -> Option<&Published> {
        self.published.as_ref()
    }

    pub fn plans(&self) -> &[String] {
        &self.plans
    }
}

impl Bundled {
    pub fn ids(&self) -> impl Iterator<Item = &String> {
        self.commits.iter().chain(&self.trees)
    }
}

impl Event {
    /// All in it that may be the id of a git object that a later step goes back to.
    pub fn object_ids(&self) -> Vec<String> {
        match self {
            Self::StepFinished(step) => object_ids_in(&step.value),
            Self::Checkpointed(taken) => {
                let notes = taken.notes.iter().flat_map(|notes| notes.values());
                let notes = notes.flat_map(|note| serde_json::from_str(note));
                let mut ids: Vec<_> = notes.flat_map(|note| object_ids_in(&note)).collect();
                ids.extend(taken.base.clone());
                ids.extend(taken.delivery.iter().map(|delivery| delivery.commit.clone()));
                if let Some(FileChange::Tree(tree)) = &taken.files {
                    ids.push(tree.clone());
                }
                ids
            }
            _ => Vec::new(),
        }
    }
}

pub fn object_ids_in(value: &Value) -> Vec<String> {
    match value {
        Value::String(id) if is_object_id(id) => vec![id.clone()],
        Value::Array(values) => values.iter().flat_map(object_ids_in).collect(),
        Value::Object(fields) => fields.values().flat_map(object_ids_in).collect(),
        _ => Vec::new(),
    }
}
