//! Paces all calls to one provider, so that one agent's rate limit slows the whole pool.

use std::cell::Cell;

use chrono::{DateTime, Utc};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::clock;
use crate::engine::{Ctx, Flow};

pub struct Throttle {
    lanes: Semaphore,
    /// Lanes that trouble has closed. Each reply opens one again.
    closed: Cell<usize>,
    most_closed: usize,
    not_before: Cell<Option<DateTime<Utc>>>,
}

pub struct Lane<'a> {
    throttle: &'a Throttle,
    permit: Option<SemaphorePermit<'a>>,
}

impl Throttle {
    pub fn new(lanes: usize) -> Self {
        let lanes = lanes.clamp(1, Semaphore::MAX_PERMITS);
        Self {
            lanes: Semaphore::new(lanes),
            closed: Cell::new(0),
            most_closed: lanes - 1,
            not_before: Cell::new(None),
        }
    }

    pub async fn enter(&self, ctx: &Ctx) -> Flow<Lane<'_>> {
        let permit = ctx.idle(self.lanes.acquire()).await?.ok();
        while let Some(time) = self.not_before.get().filter(|time| *time > clock::now()) {
            ctx.sleep_until(time).await?;
        }
        Ok(Lane { throttle: self, permit })
    }
}

impl Lane<'_> {
    pub fn succeeded(self) {
        let Throttle { lanes, closed, .. } = self.throttle;
        if closed.get() > 0 {
            closed.update(|closed| closed - 1);
            lanes.add_permits(1);
        }
    }

    /// Holds every caller back until `time`, and closes this lane.
    pub fn back_off(self, time: DateTime<Utc>) {
        let Throttle { closed, most_closed, not_before, .. } = self.throttle;
        not_before.update(|earlier| earlier.max(Some(time)));
        if let Some(permit) = self.permit.filter(|_| closed.get() < *most_closed) {
            permit.forget();
            closed.update(|closed| closed + 1);
        }
    }
}
