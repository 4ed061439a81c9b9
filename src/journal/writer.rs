//! The one writer of a log. It commits in groups, and tells no one of an event before it is durable.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::{mpsc, oneshot};

use super::{Event, ItemKey, Record, RunView, Secrets, Seq, StepKey, Store, read_page, replay};
use crate::clock;
use crate::error::{Error, Result};

const LARGEST_GROUP: usize = 1024;

pub struct Journal {
    store: Option<Arc<dyn Store>>,
    queue: mpsc::UnboundedSender<Draft>,
    shared: Arc<Mutex<Shared>>,
}

#[derive(Default)]
struct Shared {
    view: RunView,
    secrets: Secrets,
    listeners: Vec<mpsc::UnboundedSender<Arc<Record>>>,
}

struct Draft {
    step: StepKey,
    item: Option<ItemKey>,
    event: Event,
    durable: oneshot::Sender<Result<Arc<Record>>>,
}

impl Journal {
    /// Replays the log, handing each record to `replayed` after folding it.
    pub async fn open(store: Arc<dyn Store>, mut replayed: impl FnMut(Record)) -> Result<Self> {
        let mut view = RunView::default();
        replay(&store, |record| {
            view.apply(&record);
            replayed(record);
        })
        .await?;
        let shared = Arc::new(Mutex::new(Shared { view, ..Shared::default() }));
        let (queue, drafts) = mpsc::unbounded_channel();
        tokio::spawn(write(Arc::clone(&store), Arc::clone(&shared), drafts));
        Ok(Self { store: Some(store), queue, shared })
    }

    /// For a worker: a view of a log that only the leader reads and writes.
    pub fn of_view(view: RunView) -> Self {
        let shared = Arc::new(Mutex::new(Shared { view, ..Shared::default() }));
        Self { store: None, queue: mpsc::unbounded_channel().0, shared }
    }

    /// Adds to such a view.
    pub fn follow(&self, record: &Record) {
        lock(&self.shared).view.apply(record);
    }

    fn store(&self) -> Result<&dyn Store> {
        self.store.as_deref().ok_or_else(|| Error::failed("only the leader reads the run's log"))
    }

    pub fn keep_out(&self, secrets: Secrets) {
        lock(&self.shared).secrets = secrets;
    }

    /// Returns the record as stored, secrets masked, so that a live run sees what a replay will.
    pub async fn append(
        &self,
        step: StepKey,
        item: Option<ItemKey>,
        event: impl Into<Event>,
    ) -> Result<Arc<Record>> {
        let stopped = || Error::failed("the log's writer has stopped");
        let (durable, receipt) = oneshot::channel();
        self.queue
            .send(Draft { step, item, event: event.into(), durable })
            .map_err(|_| stopped())?;
        receipt.await.map_err(|_| stopped())?
    }

    /// Looks at the fold of all durable events.
    pub fn view<T>(&self, look: impl FnOnce(&RunView) -> T) -> T {
        look(&lock(&self.shared).view)
    }

    /// Every record that becomes durable from now on.
    pub fn listen(&self) -> mpsc::UnboundedReceiver<Arc<Record>> {
        let (listener, records) = mpsc::unbounded_channel();
        lock(&self.shared).listeners.push(listener);
        records
    }

    /// `seq` is one that the view has seen.
    pub async fn record(&self, seq: Seq) -> Result<Record> {
        let stored = self.store()?.read(Seq(seq.0.saturating_sub(1)), 1).await?;
        Record::unseal(seq, stored.first().map_or(&[], Vec::as_slice))
    }

    pub async fn page(&self, after: Seq) -> Result<Vec<Record>> {
        let durable = self.view(RunView::last_seq);
        let mut page = read_page(self.store()?, after).await?;
        page.retain(|record| record.seq <= durable);
        Ok(page)
    }

    /// Hands over those of `events` that are durable now, in order.
    pub async fn each(&self, events: Range<Seq>, mut take: impl FnMut(Record)) -> Result<()> {
        let end = events.end.min(self.view(RunView::last_seq).next());
        let mut after = Seq(events.start.0.saturating_sub(1));
        while after.next() < end {
            let page = self.page(after).await?;
            let Some(last) = page.last() else { break };
            after = last.seq;
            page.into_iter().filter(|record| record.seq < end).for_each(&mut take);
        }
        Ok(())
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

async fn write(
    store: Arc<dyn Store>,
    shared: Arc<Mutex<Shared>>,
    mut drafts: mpsc::UnboundedReceiver<Draft>,
) {
    let mut group = Vec::new();
    // After a failed sync nobody knows what the disk holds, so nothing more is written.
    let mut broken: Option<Error> = None;
    while drafts.recv_many(&mut group, LARGEST_GROUP).await > 0 {
        let (last, secrets) = {
            let shared = lock(&shared);
            (shared.view.last_seq(), shared.secrets.clone())
        };
        let (mut accepted, mut sealed, mut seq) = (Vec::new(), Vec::new(), last);
        for Draft { step, item, event, durable } in group.drain(..) {
            let record = Record { seq: seq.next(), at: clock::now(), step, item, event };
            match mask_and_seal(record, &secrets) {
                Ok((record, bytes)) => {
                    seq = record.seq;
                    accepted.push((Arc::new(record), durable));
                    sealed.push(bytes);
                }
                Err(error) => drop(durable.send(Err(error))),
            }
        }
        #[cfg(test)]
        broken.take_if(|_| crate::seams::Sabotage::WriteAfterFailure.is_on());
        if broken.is_none() {
            broken = store.append(last.next(), sealed).await.err();
        }
        let mut shared = lock(&shared);
        for (record, durable) in accepted {
            if broken.is_none() {
                tracing::trace!(seq = %record.seq, step = %record.step, "recorded");
                shared.view.apply(&record);
                shared.listeners.retain(|listener| listener.send(Arc::clone(&record)).is_ok());
            }
            let _ = durable.send(broken.clone().map_or(Ok(record), Err));
        }
    }
}

fn mask_and_seal(record: Record, secrets: &Secrets) -> Result<(Record, Vec<u8>)> {
    let json = record.to_json()?;
    match secrets.redact(&json) {
        Cow::Borrowed(json) => Ok((record, Record::seal(json))),
        Cow::Owned(masked) => {
            let bytes = Record::seal(&masked);
            Ok((Record::unseal(record.seq, &bytes)?, bytes))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;
    use crate::journal::{Noticed, Payload};

    /// Fails its second commit only.
    #[derive(Default)]
    struct Flaky {
        commits: AtomicUsize,
    }

    #[async_trait::async_trait]
    impl Store for Flaky {
        async fn append(&self, _: Seq, _: Vec<Vec<u8>>) -> Result<()> {
            let second = self.commits.fetch_add(1, SeqCst) == 1;
            if second { Err(Error::failed("disk full")) } else { Ok(()) }
        }

        async fn read(&self, _: Seq, _: usize) -> Result<Vec<Vec<u8>>> {
            Ok(Vec::new())
        }
    }

    async fn say(journal: &Journal, text: &str) -> Result<Arc<Record>> {
        journal.append(StepKey::default(), None, Noticed { text: text.into() }).await
    }

    #[tokio::test]
    async fn simultaneous_events_share_one_commit() {
        let store = Arc::new(Flaky::default());
        let journal = Journal::open(store.clone(), drop).await.unwrap();
        let records = futures::future::join_all((0..20).map(|_| say(&journal, "x"))).await;
        let seqs: Vec<_> = records.into_iter().map(|record| record.unwrap().seq.0).collect();
        assert_eq!(seqs, (1..=20).collect::<Vec<_>>());
        assert_eq!(store.commits.load(SeqCst), 1);
    }

    #[tokio::test]
    async fn after_a_failed_commit_nothing_is_written_or_announced() {
        let store = Arc::new(Flaky::default());
        let journal = Journal::open(store.clone(), drop).await.unwrap();
        say(&journal, "kept").await.unwrap();
        let mut heard = journal.listen();
        for _ in 0..2 {
            assert_eq!(say(&journal, "lost").await.unwrap_err().message, "disk full");
        }
        assert_eq!(store.commits.load(SeqCst), 2);
        assert_eq!(journal.view(RunView::last_seq), Seq(1));
        assert!(heard.try_recv().is_err());
    }

    #[tokio::test]
    async fn the_caller_gets_back_what_was_stored() {
        let journal = Journal::open(Arc::new(Flaky::default()), drop).await.unwrap();
        journal.keep_out(Secrets::new(["sk-0123456789".to_owned()]));
        let record = say(&journal, "key: sk-0123456789").await.unwrap();
        assert_eq!(Noticed::of(&record.event).unwrap().text, "key: [redacted]");
    }
}
