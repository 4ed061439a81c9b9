//! The only way in which a flow does several things at once.
//!
//! The whole flow is one task. The leader counts the branches that can make progress by
//! themselves, and so knows when nothing can move without a person.

use std::rc::Rc;

use futures::future::LocalBoxFuture;
use futures::stream::{FuturesUnordered, StreamExt};

use super::leader::Leader;
use super::pool::Users;
use super::{Ctx, Flow, Halt};

pub struct Branches<'a, K, T> {
    ctx: Ctx,
    running: FuturesUnordered<LocalBoxFuture<'a, Ended<K, T>>>,
}

struct Ended<K, T> {
    name: K,
    result: Flow<T>,
    /// Held until the parent has taken over, so that the permits are not given back in between.
    _presence: (Active, Users),
}

impl<'a, K: 'a, T> Branches<'a, K, T> {
    pub fn new(ctx: &Ctx) -> Self {
        Self { ctx: ctx.clone(), running: FuturesUnordered::new() }
    }

    pub fn spawn(&mut self, name: K, work: impl Future<Output = Flow<T>> + 'a) {
        let _presence = (Active::change(&self.ctx, 1), Users::change(&self.ctx, 1));
        self.running.push(Box::pin(async { Ended { name, result: work.await, _presence } }));
    }

    /// The next branch to end, in an order that differs between replays.
    ///
    /// When one stops the run, the others start nothing new, and this returns the stop once they
    /// have recorded what they had in flight. So a branch's error here is always a failure.
    pub async fn next(&mut self) -> Flow<Option<(K, Flow<T>)>> {
        let mut stop = None;
        while !self.running.is_empty() {
            let away = (Active::change(&self.ctx, -1), Users::change(&self.ctx, -1));
            let ended = self.running.next().await;
            drop(away);
            match ended {
                Some(Ended { result: Err(halt @ Halt::Stopped(_)), .. }) => {
                    stop = Some(self.ctx.leader.wind_down(halt));
                }
                Some(Ended { name, result, .. }) if stop.is_none() => {
                    return Ok(Some((name, result)));
                }
                _ => {}
            }
        }
        stop.map_or(Ok(None), Err)
    }
}

impl Ctx {
    /// From now on no branch starts anything new. The run then stops for the first reason given.
    pub fn stop_run(&self, halt: Halt) -> Halt {
        self.leader.wind_down(halt.into_stop().into())
    }

    /// Waits for something that only another branch or a person can bring about.
    pub async fn idle<T>(&self, wait: impl Future<Output = T>) -> Flow<T> {
        let _idle = Active::change(self, -1);
        // tokio may otherwise report a ready wait as pending, which would look like a standstill.
        tokio::task::unconstrained(self.unless_stopping(wait)).await
    }
}

/// While this lives, the leader's count of active branches is changed by `by`.
pub(super) struct Active {
    leader: Rc<Leader>,
    by: isize,
}

impl Active {
    pub fn change(ctx: &Ctx, by: isize) -> Self {
        ctx.leader.active.update(|active| active + by);
        Self { leader: Rc::clone(&ctx.leader), by }
    }
}

impl Drop for Active {
    fn drop(&mut self) {
        self.leader.active.update(|active| active - self.by);
    }
}
