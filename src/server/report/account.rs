//! All that a report needs of one run, from one pass over its log.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};

use super::Evidence;
use super::model::About;
use crate::config::Layers;
use crate::engine::RunDir;
use crate::error::Result;
use crate::flows::Job;
use crate::journal::{Event, ItemKey, ItemStatus, Record, RunView, Status};
use crate::server::reader::Reader;

#[derive(Default)]
pub(super) struct Account {
    pub status: Status,
    pub evidence: Evidence,
    /// Holds only the usage, and only since the report's start.
    pub spent: Status,
    pub budget: Option<f64>,
    pub base: Option<String>,
    /// Its items are workflows.
    pub is_chain: bool,
    /// Its work is written in YAML, so an item may be a round of a `for_each`.
    pub has_rounds: bool,
    /// For each target whose last notification failed, why.
    pub unsent: BTreeMap<String, String>,
}

impl Account {
    pub async fn read(dir: &RunDir, since: Option<DateTime<Utc>>) -> Result<Self> {
        let (mut account, mut reader) = (Self::default(), Reader::of(dir));
        let (mut whole, mut spent) = (RunView::default(), RunView::default());
        loop {
            let page = reader.page(whole.last_seq()).await?;
            if page.is_empty() {
                break;
            }
            for record in &page {
                whole.apply(record);
                account.apply(record);
                let costs = matches!(record.event, Event::ModelReplied(_) | Event::CliEnded(_));
                if costs
                    && !whole.is_inherited(record.seq)
                    && since.is_none_or(|since| record.at >= since)
                {
                    spent.apply(record);
                }
            }
        }
        Ok(Self { status: whole.status(reader.is_led()), spent: spent.status(false), ..account })
    }

    fn apply(&mut self, record: &Record) {
        self.evidence.apply(record);
        let budget = |layers: &Layers| Some(layers.settings().ok()?.limits.budget?.get());
        match &record.event {
            Event::RunStarted(started) => {
                self.base = Job::base_in(&started.job);
                self.is_chain = started.job.get("chain").is_some();
                self.has_rounds = self.is_chain || started.job.get("workflow").is_some();
                self.budget = budget(&started.settings);
            }
            Event::RunResumed(resumed) => {
                self.budget = resumed.settings.as_ref().map_or(self.budget, budget);
            }
            Event::Notified(sent) => {
                self.unsent.remove(&sent.target);
                self.unsent.extend(sent.failure().map(|why| (sent.target.clone(), why)));
            }
            _ => {}
        }
    }

    pub fn about<T>(&self, item: Option<&ItemStatus>, what: T) -> About<T> {
        About {
            run: self.status.run.clone(),
            item: item.map(|item| item.key.clone()),
            item_title: item.and_then(|item| item.title.clone()),
            what,
        }
    }

    pub fn items_by_key(&self) -> BTreeMap<&ItemKey, &ItemStatus> {
        self.status.items.iter().map(|item| (&item.key, item)).collect()
    }
}
