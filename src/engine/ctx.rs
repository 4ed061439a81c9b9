//! A place in a flow, and the steps that can be taken there.
//!
//! Invariant: whatever a flow decides on comes out of a step, so a replay decides the same.

use std::fmt::Display;
use std::ops::Range;
use std::rc::Rc;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::leader::Leader;
use super::pool::Slot;
use super::spread::{Courier, Entry, Workers};
use super::{Flow, Halt};
use crate::clock;
use crate::error::Error;
use crate::journal::{
    Event, Failure, GaveUp, ItemKey, Journal, Noticed, Payload, Record, RunId, RunView, Seq,
    StepFailed, StepFinished, StepKey, StepStarted,
};

#[derive(Clone)]
pub struct Ctx {
    pub(super) leader: Rc<Leader>,
    pub(super) key: StepKey,
    pub(super) item: Option<ItemKey>,
    /// The pool permits that this place holds, outermost first.
    pub(super) slots: Rc<[Rc<Slot>]>,
}

impl Ctx {
    pub(super) fn root(leader: Rc<Leader>) -> Self {
        Self { leader, key: StepKey::default(), item: None, slots: Rc::new([]) }
    }

    pub fn child(&self, name: impl Display) -> Self {
        Self { key: self.key.child(name), ..self.clone() }
    }

    /// Another place of the same item, with the same permits.
    pub fn at(&self, key: &StepKey) -> Self {
        Self { key: key.clone(), ..self.clone() }
    }

    /// The top of the run, for steps that all items share.
    pub fn shared(&self) -> Self {
        Self { key: StepKey::default(), item: None, ..self.clone() }
    }

    /// What is recorded from here on belongs to `item`.
    pub fn for_item(&self, item: ItemKey) -> Self {
        Self { item: Some(item), ..self.clone() }
    }

    pub fn run(&self) -> &RunId {
        &self.leader.started.run
    }

    pub fn key(&self) -> &StepKey {
        &self.key
    }

    pub fn item(&self) -> Option<&ItemKey> {
        self.item.as_ref()
    }

    pub fn deadline(&self) -> Option<DateTime<Utc>> {
        self.leader.started.deadline
    }

    pub fn view<T>(&self, look: impl FnOnce(&RunView) -> T) -> T {
        self.leader.log.journal.view(look)
    }

    pub fn journal(&self) -> &Journal {
        &self.leader.log.journal
    }

    /// From now on the run's code goes to the cluster, and its errands to any `workers`.
    pub async fn spread(&self, courier: Courier, workers: Option<Workers>) -> Flow<()> {
        if let Some(workers) = workers {
            let _ = self.leader.workers.set(workers);
        }
        self.leader.courier.get_or_init(|| courier).publish(self).await
    }

    /// `None` on a worker too.
    pub fn workers(&self) -> Option<&Workers> {
        self.leader.workers.get()
    }

    /// Returns what was recorded here under `name`, or else does `work` and records its result.
    /// Work that a crash interrupted is done again.
    pub async fn step<T: Serialize + DeserializeOwned>(
        &self,
        name: impl Display,
        work: impl AsyncFnOnce(&Ctx) -> Flow<T>,
    ) -> Flow<T> {
        let here = self.child(name);
        let finished = here.once(async || {
            let value = serde_json::to_value(work(&here).await?).map_err(|cause| {
                Error::failed(format!("cannot record step `{}`: {cause}", here.key))
            })?;
            Ok(StepFinished { value })
        });
        let StepFinished { value } = finished.await?;
        serde_json::from_value(value).map_err(|cause| here.diverged(cause))
    }

    /// Like [`Ctx::step`], but a failure is recorded as a result, for the flow to act on.
    pub async fn fallible<T: Serialize + DeserializeOwned>(
        &self,
        name: impl Display,
        work: impl AsyncFnOnce(&Ctx) -> Flow<T>,
    ) -> Flow<Result<T, Failure>> {
        self.step(name, async |here| match work(here).await {
            Err(Halt::Failed(failure)) => Ok(Err(failure)),
            result => result.map(Ok),
        })
        .await
    }

    /// Like [`Ctx::step`], for a step with an event of its own.
    pub async fn once<P: Payload>(&self, work: impl AsyncFnOnce() -> Flow<P>) -> Flow<P> {
        if let Some(recorded) = self.recorded() {
            return Ok(recorded);
        }
        self.leader.may_go_on()?;
        tracing::debug!(step = %self.key, "running");
        let payload = work().await?;
        self.record(payload).await
    }

    /// What an earlier leader recorded here. It is handed out once.
    pub fn recorded<P: Payload>(&self) -> Option<P> {
        self.leader.memo.borrow_mut().take(&self.key).map(|(_, payload)| payload)
    }

    /// Whether an earlier leader recorded anything here or below that is yet to be handed out.
    pub fn is_under_way(&self) -> bool {
        self.leader.memo.borrow().has_within(&self.key)
    }

    /// The place `step`, with its `events` ready to be handed out once more.
    pub async fn recall(&self, step: &StepKey, events: Range<Seq>) -> Flow<Self> {
        let found = self.records_within(step, events).await?;
        found.into_iter().for_each(|record| self.leader.memo.borrow_mut().keep(record));
        Ok(self.at(step))
    }

    pub(super) async fn records_within(
        &self,
        step: &StepKey,
        events: Range<Seq>,
    ) -> Flow<Vec<Record>> {
        if let Some(uplink) = &self.leader.uplink {
            return Box::pin(uplink.recall(step.clone(), events)).await;
        }
        let mut found = Vec::new();
        let keep = |record: Record| found.extend(Some(record).filter(|it| it.step.is_within(step)));
        self.journal().each(events, keep).await?;
        Ok(found)
    }

    /// Shows `take` each event of this place's item so far, in order.
    pub async fn own_events(&self, mut take: impl FnMut(&Event)) -> Flow<()> {
        if let Some(uplink) = &self.leader.uplink {
            return Box::pin(uplink.history()).await.map(|events| events.iter().for_each(take));
        }
        let start = self.view(|view| view.items().start_of(self.item()?)).unwrap_or_default();
        let show = |record: Record| {
            if record.item == self.item {
                take(&record.event);
            }
        };
        Ok(self.journal().each(start.next()..Seq::END, show).await?)
    }

    /// Appends an event whatever was recorded before, and returns it once it is durable.
    pub async fn record<P: Payload>(&self, payload: P) -> Flow<P> {
        if self.leader.courier.get().is_some() {
            return Box::pin(self.record_with(payload, Vec::<(Ctx, P)>::new())).await;
        }
        let record = self.journal().append(self.key.clone(), self.item.clone(), payload).await?;
        self.payload_of(Some(&*record))
    }

    /// Records `payload`, and in the same commit the results of later steps, which then find them.
    pub async fn record_with<P: Payload>(
        &self,
        payload: P,
        later: Vec<(Ctx, impl Payload)>,
    ) -> Flow<P> {
        let first = self.entry(payload.into());
        if let Some(courier) = self.leader.courier.get() {
            Box::pin(courier.precede(self, &first.event)).await?;
        }
        let later = later.into_iter().map(|(step, result)| step.entry(result.into()));
        let mut records =
            self.leader.append([first].into_iter().chain(later).collect()).await?.into_iter();
        let recorded = self.payload_of(records.next().as_ref());
        records.for_each(|record| self.leader.memo.borrow_mut().keep(record));
        recorded
    }

    pub(super) fn entry(&self, event: Event) -> Entry {
        Entry { step: self.key.clone(), item: self.item.clone(), event }
    }

    fn payload_of<P: Payload>(&self, record: Option<&Record>) -> Flow<P> {
        let payload = record.and_then(|record| P::of(&record.event));
        payload.cloned().ok_or_else(|| self.diverged("wrong event"))
    }

    /// The log says something here that this code would not have written.
    fn diverged(&self, why: impl Display) -> Halt {
        let (step, version) = (&self.key, &self.leader.started.version);
        Error::failed(format!("this version of gangline cannot follow the log at `{step}`: {why}"))
            .hint(format!(
                "resume with {version}, the version that started the run, or start a new run"
            ))
            .into()
    }

    /// Announces work. Returns true if an earlier leader had already begun it.
    pub async fn begin(&self, label: impl Into<String>) -> Flow<bool> {
        let begun_before = self.recorded::<StepStarted>().is_some();
        if !begun_before {
            self.leader.may_go_on()?;
            self.record(StepStarted { label: label.into() }).await?;
        }
        Ok(begun_before)
    }

    /// Tells the user something, once.
    pub async fn notice(&self, name: &str, text: impl Into<String>) -> Flow<()> {
        self.child(name).once(async || Ok(Noticed { text: text.into() })).await.map(drop)
    }

    /// Records, once, that the tries here have run out.
    pub async fn give_up(&self, reason: &str) -> Flow<()> {
        self.once(async || Ok(GaveUp { reason: reason.to_owned() })).await.map(drop)
    }

    /// Does `work`, and records it if it fails. Replay repeats that failure, until the run has
    /// stopped on it and a person has resumed: then `work` gets a new attempt, counted from 1.
    pub async fn attempt<T>(&self, work: impl AsyncFnOnce(&Ctx, u32) -> Flow<T>) -> Flow<T> {
        let reported = self.view(RunView::last_failed_stop);
        let (mut here, mut number) = (self.clone(), 1);
        loop {
            let earlier = self.leader.memo.borrow_mut().take(&here.key);
            match earlier {
                None => break,
                Some((seq, StepFailed { failure })) if seq > reported => {
                    return Err(Halt::Failed(failure));
                }
                Some(_) => number += 1,
            }
            here = self.child(format_args!("attempt-{number}"));
        }
        match work(&here, number).await {
            Err(Halt::Failed(failure)) => {
                Err(Halt::Failed(here.record(StepFailed { failure }).await?.failure))
            }
            result => result,
        }
    }

    /// The caller takes `time` from the log, which is what makes the wait survive a restart.
    pub async fn sleep_until(&self, time: DateTime<Utc>) -> Flow<()> {
        self.unless_stopping(clock::reach(Some(time))).await
    }

    /// Waits for something that is safe to abandon, and abandons it if the run is stopping.
    pub async fn unless_stopping<T>(&self, wait: impl Future<Output = T>) -> Flow<T> {
        tokio::select! {
            biased;
            result = wait => Ok(result),
            halt = self.leader.stopping() => Err(halt),
        }
    }

    /// Shows text that is still arriving. It is not stored.
    pub fn previewer(&self) -> impl Fn(&str) + Sync + use<> {
        let (previews, item) = (self.leader.previews.clone(), self.item.clone());
        previews.clear(&item);
        move |text| previews.extend(&item, text)
    }
}
