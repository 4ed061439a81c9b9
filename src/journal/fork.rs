//! A fork's log starts as a copy of another's, so each event keeps its number.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::{Event, GateId, Record, RunId, Seq};

/// Where a run was forked from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    pub of: RunId,
    /// The last event that the two runs share.
    pub at: Seq,
    /// The branch that its work is for. Absent if it commits nothing.
    pub base: Option<String>,
    /// The tree that each of the original's later worktrees began as, where that holds planning
    /// files that git ignores. The user's copies of those may since have been written to.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub later_starts: BTreeMap<String, String>,
}

impl Fork {
    /// Without what only the flow needs.
    pub fn in_brief(&self) -> Self {
        Self { later_starts: BTreeMap::new(), ..self.clone() }
    }

    /// Makes `records` the first events of `run`, with nothing left in them that leads back to what
    /// the original goes on using.
    pub fn hand_down(&self, records: &mut [Record], run: &RunId) {
        let mut topics = HashMap::new();
        for Record { step, event, .. } in records {
            let own = || GateId::of(run, step);
            match event {
                Event::RunStarted(started) => {
                    (started.run, started.fork) = (run.clone(), Some(self.clone()));
                }
                Event::GateOpened(gate) => {
                    topics.insert(gate.id.topic(), own().topic());
                    gate.id = own();
                }
                Event::GateAnnounced(gate) => gate.id = own(),
                Event::GateMessaged(gate) => gate.id = own(),
                Event::GateReplied(gate) => gate.id = own(),
                Event::GateAnswered(gate) => gate.id = own(),
                Event::GateReopened(gate) => gate.id = own(),
                Event::Notified(sent) => {
                    for topic in &mut sent.topics {
                        topics.get(topic).into_iter().for_each(|own| topic.clone_from(own));
                    }
                }
                // The original's session has gone on since, and would be added to.
                Event::CliStarted(started) => started.session = None,
                Event::ItemChanged(changed) => {
                    if let Some(path) = &mut changed.outcome.worktree {
                        let name = path.file_name().unwrap_or_default().to_string_lossy();
                        let name = name.replacen(self.of.as_str(), run.as_str(), 1);
                        path.set_file_name(name);
                    }
                }
                _ => {}
            }
        }
    }
}
