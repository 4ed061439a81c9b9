//! All that a run's log holds about one item, or about the run's own work.

use serde::Serialize;

use super::problem::{Problem, Reply};
use super::site::Traced;
use super::trace::Conversation;
use crate::error::Error;
use crate::journal::{ItemKey, ItemStatus, Status};
use crate::server::report::ItemEvidence;

#[derive(Serialize)]
pub struct Work<'a> {
    /// Absent for the run's own work.
    item: Option<&'a ItemStatus>,
    pub evidence: ItemEvidence,
    transcripts: Vec<&'a Conversation>,
}

pub fn item_of<'a>(status: &'a Status, key: &ItemKey) -> Reply<&'a ItemStatus> {
    status.items.iter().find(|item| item.key == *key).ok_or_else(|| {
        let keys = status.items.iter().map(|item| item.key.as_str());
        let error = Error::input(format!("run {} has no item `{key}`", status.run));
        Problem::not_found(error.suggest(key.as_str(), keys))
    })
}

impl Traced {
    pub fn work(&self, key: Option<&ItemKey>) -> Reply<Work<'_>> {
        let (trace, item) = (&self.trace, key.map(|key| item_of(&self.status, key)).transpose()?);
        let ids = trace.lanes.get(&key.cloned()).into_iter().flat_map(|lane| &lane.conversations);
        Ok(Work {
            item,
            evidence: trace.evidence.of(key).cloned().unwrap_or_default(),
            transcripts: ids.filter_map(|id| trace.conversations.get(id)).collect(),
        })
    }
}
