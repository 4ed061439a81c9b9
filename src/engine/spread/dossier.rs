//! The records that errands may need, kept by the leader so that no worker reads the whole log.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use tokio::sync::mpsc::UnboundedReceiver;

use crate::error::Result;
use crate::journal::{Event, ITEM_THREADS, ItemKey, Journal, Record, Seq, StepKey};

pub struct Dossier {
    news: UnboundedReceiver<Arc<Record>>,
    last: Seq,
    by_step: BTreeMap<StepKey, Vec<Arc<Record>>>,
    /// What the folds need for every errand of an item, or under `None` for all errands.
    standing: HashMap<Option<ItemKey>, Vec<Arc<Record>>>,
    roles: HashSet<StepKey>,
    providers_heard: HashSet<String>,
}

impl Dossier {
    pub async fn of(journal: &Journal) -> Result<Self> {
        let (by_step, standing, roles, providers_heard) = Default::default();
        let (news, last) = (journal.listen(), Seq::default());
        let mut dossier = Self { news, last, by_step, standing, roles, providers_heard };
        let file = |record: Record| {
            // A fork ships its own code.
            let is_foreign = matches!(record.event, Event::Bundled(_))
                && journal.view(|view| view.is_inherited(record.seq));
            dossier.last = record.seq;
            if !is_foreign {
                dossier.file(Arc::new(record));
            }
        };
        journal.each(Seq::ALL, file).await?;
        Ok(dossier)
    }

    /// What follows `after` and bears on the errand of `item` at `step`, in order.
    pub fn records(&mut self, step: &StepKey, item: &Option<ItemKey>, after: Seq) -> Vec<Record> {
        while let Ok(record) = self.news.try_recv() {
            if record.seq > self.last {
                self.last = record.seq;
                self.file(record);
            }
        }
        let inside = self.by_step.range(step.descendants()).map(|(_, records)| records);
        let lists = [self.by_step.get(step), self.standing.get(&None), self.standing.get(item)];
        let later = inside
            .chain(lists.into_iter().flatten())
            .flat_map(|records| &records[records.partition_point(|it| it.seq <= after)..]);
        let in_order: BTreeMap<_, _> = later.map(|record| (record.seq, record)).collect();
        in_order.into_values().map(|record| Record::clone(record)).collect()
    }

    fn file(&mut self, record: Arc<Record>) {
        if let Some(owner) = self.standing_for(&record) {
            self.standing.entry(owner).or_default().push(Arc::clone(&record));
        }
        match &record.event {
            Event::Bundled(_) | Event::RoleDefined(_) | Event::Published(_) => return,
            Event::StepFinished(_) => self.forget_errands_in(&record.step),
            _ => {}
        }
        self.by_step.entry(record.step.clone()).or_default().push(record);
    }

    fn standing_for(&mut self, record: &Record) -> Option<Option<ItemKey>> {
        let of_thread = |record: &Record| match &record.event {
            Event::ThreadJoined(it) if it.thread.starts_with(ITEM_THREADS) => {
                Some(record.item.clone())
            }
            Event::ThreadJoined(_) => Some(None),
            _ => None,
        };
        match &record.event {
            Event::RunResumed(_) | Event::RunStopped(_) => Some(None),
            Event::Bundled(_) => Some(record.item.clone()),
            // Workers that start together each record the same.
            Event::RoleDefined(_) => self.roles.insert(record.step.clone()).then_some(None),
            Event::ModelReplied(it) => {
                self.providers_heard.insert(it.provider.clone()).then_some(None)
            }
            Event::ModelFailed(it) => it.out_of_quota.then_some(None),
            Event::ThreadAdvanced(_) => {
                self.by_step.get(&record.step)?.iter().find_map(|joined| of_thread(joined))
            }
            _ => of_thread(record),
        }
    }

    /// No replay enters a step that has its result.
    fn forget_errands_in(&mut self, step: &StepKey) {
        let is_assignment = |record: &Arc<Record>| matches!(record.event, Event::Assigned(_));
        if self.by_step.range(step.descendants()).any(|(_, all)| all.iter().any(is_assignment)) {
            self.by_step.extract_if(step.descendants(), |_, _| true).for_each(drop);
        }
    }
}
