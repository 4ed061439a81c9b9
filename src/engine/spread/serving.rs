//! The leader answers a worker's calls with the code that its own branches use.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use futures::stream::{FuturesUnordered, StreamExt};
use serde::Serialize;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Workers;
use super::protocol::{Appended, Call, Entry, Outcome, Turn, decode, encode};
use crate::clock;
use crate::cluster::{Heard, Parting, Post, Responder};
use crate::engine::branches::Active;
use crate::engine::{Ctx, Estimate, Flow};
use crate::journal::{Event, Seq};

pub struct Turns {
    lanes: BTreeMap<String, usize>,
    queues: RefCell<HashMap<Turn, Arc<Semaphore>>>,
    /// One worker's rate limit holds all of them back.
    not_before: RefCell<HashMap<Turn, DateTime<Utc>>>,
}

impl Turns {
    pub fn new(lanes: BTreeMap<String, usize>) -> Self {
        Self { lanes, queues: RefCell::default(), not_before: RefCell::default() }
    }

    async fn take(&self, ctx: &Ctx, turn: Turn) -> Flow<Option<OwnedSemaphorePermit>> {
        let size = match &turn {
            Turn::Provider(name) => self.lanes.get(name).copied().unwrap_or(usize::MAX),
            Turn::Thread(_) => 1,
        };
        let new = || Arc::new(Semaphore::new(size.clamp(1, Semaphore::MAX_PERMITS)));
        let queue = Arc::clone(self.queues.borrow_mut().entry(turn.clone()).or_insert_with(new));
        let permit = ctx.unless_stopping(queue.acquire_owned()).await?.ok();
        let held_back = || self.not_before.borrow().get(&turn).copied();
        while let Some(time) = held_back().filter(|time| *time > clock::now()) {
            ctx.sleep_until(time).await?;
        }
        ctx.leader.may_go_on().map(|()| permit)
    }

    fn note(&self, event: &Event) {
        if let Event::ModelFailed(failed) = event
            && let Some(time) = failed.retry_at.filter(|_| !failed.out_of_quota)
        {
            let mut all = self.not_before.borrow_mut();
            let known = all.entry(Turn::Provider(failed.provider.clone())).or_insert(time);
            *known = time.max(*known);
        }
    }
}

impl Workers {
    /// Until the errand's outcome, which comes with the call for the next, or until the worker is
    /// gone: all that it held is then given back.
    pub(super) async fn serve(
        &self,
        ctx: &Ctx,
        post: &mut Post,
    ) -> Flow<Result<(Outcome, Responder), Parting>> {
        let mut open = FuturesUnordered::new();
        loop {
            let heard = tokio::select! {
                biased;
                Some(answered) = open.next() => {
                    answered?;
                    continue;
                }
                heard = post.hear() => heard?,
            };
            let (call, responder) = match heard {
                Heard::Call(call, responder) => (call, responder),
                Heard::Gone { how, .. } => return Ok(Err(how)),
            };
            match decode(&call)? {
                Call::Next(Some(outcome)) => return Ok(Ok((outcome, responder))),
                call => open.push(async move {
                    let _active = Active::change(ctx, 1);
                    let answered =
                        responder.over.run_until_cancelled(self.answer(ctx, call, &responder));
                    answered.await.unwrap_or(Ok(()))
                }),
            }
        }
    }

    /// It never returns while the worker holds something that it was granted.
    async fn answer(&self, ctx: &Ctx, call: Call, responder: &Responder) -> Flow<()> {
        match call {
            Call::Terms | Call::Next(_) => Ok(()),
            Call::Watch => self.tell(responder, Flow::<()>::Err(ctx.leader.stopping().await)),
            // A log that cannot be written stops the run, whatever the worker would make of it.
            Call::Append { entries, after } => {
                self.tell(responder, Ok(self.append(ctx, entries, after).await?))
            }
            Call::History => {
                let mut events = Vec::new();
                ctx.own_events(|event| events.push(event.clone())).await?;
                self.tell(responder, Ok(events))
            }
            Call::Recall { step, events } => {
                self.tell(responder, Ok(ctx.records_within(&step, events).await?))
            }
            Call::Reserve { step, input_tokens, output_tokens, price } => {
                let estimate = Estimate { input_tokens, output_tokens, price: price.as_ref() };
                let reserved = ctx.at(&step).reserve(&estimate).await;
                let tokens = reserved.as_ref().map(|it| it.output_tokens).map_err(Clone::clone);
                self.tell(responder, tokens)?;
                std::future::pending().await
            }
            Call::Take(turn) => {
                let taken = self.turns.take(ctx, turn).await;
                self.tell(responder, taken.as_ref().map(drop).map_err(Clone::clone))?;
                std::future::pending().await
            }
        }
    }

    fn tell(&self, responder: &Responder, answer: Flow<impl Serialize>) -> Flow<()> {
        responder.answer(encode(&answer, &self.secrets)?);
        Ok(())
    }

    async fn append(&self, ctx: &Ctx, entries: Vec<Entry>, after: Seq) -> Flow<Appended> {
        entries.iter().for_each(|entry| self.turns.note(&entry.event));
        let own = ctx.leader.append(entries).await?;
        let mut news = self.dossier.borrow_mut().records(&ctx.key, &ctx.item, after);
        news.retain(|record| own.iter().all(|own| own.seq != record.seq));
        Ok(Appended { own, news, allowance: ctx.allowance() })
    }
}
