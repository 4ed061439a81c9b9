//! The fold that knows what each of a run's worktrees holds.
//!
//! A checkpoint is recorded inside the step that changed the files, and counts from that step's
//! next event. So the files are always those that the recorded steps left.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Assignee, Checkpointed, Decider, Event, Record, Seq, StepKey};
use crate::paths::RelPath;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileChange {
    /// All the files are now this git tree.
    Tree(String),
    /// One small file, which spares asking git.
    Text {
        path: RelPath,
        text: String,
    },
    /// Something is still changing them.
    Unknown,
    Removed,
}

/// A worktree's files went into a commit on the integration branch.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivery {
    pub commit: String,
    /// Without the leader's own edits for that commit.
    pub tree: String,
}

/// All that it takes to make a worktree again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Checkpoint {
    /// The commit that its branch is on.
    pub base: String,
    /// Absent while the files are not known.
    pub tree: Option<String>,
    /// What `tree` was when it was last known.
    pub last_tree: Option<String>,
    /// Written over `tree`.
    pub texts: BTreeMap<RelPath, String>,
    /// The leader's own files about the work, by name.
    pub notes: BTreeMap<String, String>,
    /// The result of the step that made the worktree.
    pub site: Value,
    pub delivery: Option<Delivery>,
    /// When a worker was last given it.
    pub lent_at: Seq,
    seen_whole_at: Seq,
}

#[derive(Default)]
pub struct CheckpointsView {
    live: BTreeMap<String, Checkpoint>,
    pending: HashMap<StepKey, Vec<Checkpointed>>,
    /// The last sign of a person, who may have edited any worktree.
    last_visit: Seq,
    last_delivered: Option<String>,
    bases_since: Vec<String>,
}

impl Checkpointed {
    /// One that changes nothing.
    pub fn about(worktree: &str) -> Self {
        let worktree = worktree.to_owned();
        Self { worktree, is_new: false, base: None, files: None, notes: None, delivery: None }
    }
}

impl CheckpointsView {
    pub(super) fn apply(&mut self, record: &Record) {
        match &record.event {
            Event::Checkpointed(taken) => {
                self.pending.entry(record.step.clone()).or_default().push((**taken).clone());
            }
            Event::RunResumed(_) => {
                self.last_visit = record.seq;
                self.pending.clear();
            }
            Event::GateAnswered(answered) if answered.answer.by == Decider::Person => {
                self.last_visit = record.seq;
            }
            Event::Assigned(assigned) => {
                self.settle_step(record);
                let Some(key) = &assigned.worktree else { return };
                // Whoever took these is gone, and the next starts from the files without them.
                self.pending.retain(|_, all| all.iter().all(|taken| taken.worktree != *key));
                if let (Assignee::Worker { .. }, Some(state)) =
                    (&assigned.to, self.live.get_mut(key))
                {
                    state.lent_at = record.seq;
                }
            }
            _ if self.pending.is_empty() => {}
            _ => self.settle_step(record),
        }
    }

    /// For a worker, which is given only some of the events.
    pub(super) fn assume(&mut self, worktree: &str, checkpoint: Checkpoint) {
        self.pending.clear();
        self.live.insert(worktree.to_owned(), checkpoint);
    }

    fn settle_step(&mut self, by: &Record) {
        for taken in self.pending.remove(&by.step).unwrap_or_default() {
            self.settle(taken, by);
        }
    }

    fn settle(&mut self, taken: Checkpointed, by: &Record) {
        let Checkpointed { worktree, is_new, base, files, notes, delivery } = taken;
        if let (true, Event::StepFinished(made)) = (is_new, &by.event) {
            let fresh = Checkpoint { site: made.value.clone(), ..Checkpoint::default() };
            self.live.insert(worktree.clone(), fresh);
        }
        let Some(state) = self.live.get_mut(&worktree) else { return };
        if let Some(base) = base {
            self.bases_since.extend((!self.bases_since.contains(&base)).then(|| base.clone()));
            (state.base, state.last_tree) = (base, None);
        }
        if let Some(delivery) = delivery {
            (self.last_delivered, self.bases_since) = (Some(delivery.commit.clone()), Vec::new());
            state.delivery = Some(delivery);
        }
        if let Some(notes) = notes {
            state.notes = notes;
        }
        match files {
            Some(FileChange::Tree(tree)) => {
                state.last_tree = Some(tree.clone());
                (state.tree, state.seen_whole_at) = (Some(tree), by.seq);
                state.texts.clear();
            }
            Some(FileChange::Text { path, text }) => drop(state.texts.insert(path, text)),
            Some(FileChange::Unknown) => state.tree = None,
            Some(FileChange::Removed) => drop(self.live.remove(&worktree)),
            None => {}
        }
    }

    pub fn of(&self, worktree: &str) -> Option<&Checkpoint> {
        self.live.get(worktree)
    }

    /// The worktrees that have been made and not removed.
    pub fn live(&self) -> &BTreeMap<String, Checkpoint> {
        &self.live
    }

    /// Whether the files may be other than `checkpoint` says.
    pub fn is_in_doubt(&self, checkpoint: &Checkpoint) -> bool {
        checkpoint.tree.is_none() || checkpoint.seen_whole_at < self.last_visit
    }

    pub fn last_delivered(&self) -> Option<&str> {
        self.last_delivered.as_deref()
    }

    /// Where the integration branch was last seen. Branches of the flow record in any order, so
    /// only git can tell which of these is the newest.
    pub fn tips(&self) -> impl Iterator<Item = &str> {
        self.last_delivered.iter().chain(&self.bases_since).map(String::as_str)
    }
}
