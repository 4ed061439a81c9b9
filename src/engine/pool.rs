//! Semaphore pools, whose permits are given back while their holder waits for a person.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};

use super::{Ctx, Flow};

pub struct Pool(Arc<Semaphore>);

/// One place in a pool, shared by all branches of the work that it was given to.
pub struct Slot {
    pool: Arc<Semaphore>,
    permit: RefCell<Option<OwnedSemaphorePermit>>,
    /// Branches that need the permit now.
    users: Cell<usize>,
    /// Lets only one returning branch queue for the permit.
    returning: Mutex<()>,
}

impl Pool {
    pub fn new(size: NonZeroUsize) -> Self {
        Self(Arc::new(Semaphore::new(size.get().min(Semaphore::MAX_PERMITS))))
    }

    /// Does `work` once there is room, first come first served.
    pub async fn run<T>(&self, ctx: &Ctx, work: impl AsyncFnOnce(&Ctx) -> Flow<T>) -> Flow<T> {
        let slot = Slot {
            pool: Arc::clone(&self.0),
            permit: RefCell::new(None),
            users: Cell::new(1),
            returning: Mutex::new(()),
        };
        let slots = ctx.slots.iter().cloned().chain([Rc::new(slot)]).collect();
        let ctx = Ctx { slots, ..ctx.clone() };
        ctx.take_permits().await?;
        #[cfg(test)]
        ctx.mishandle_permits();
        // Boxed only now, so that a long queue costs little memory.
        Box::pin(work(&ctx)).await
    }
}

/// While this lives, the number of branches using a place's permits is changed by `by`.
pub struct Users {
    slots: Rc<[Rc<Slot>]>,
    by: isize,
}

impl Users {
    pub fn change(ctx: &Ctx, by: isize) -> Self {
        let users = Self { slots: Rc::clone(&ctx.slots), by };
        users.add(by);
        users
    }

    fn add(&self, by: isize) {
        for slot in self.slots.iter() {
            slot.users.update(|users| users.saturating_add_signed(by));
            if slot.users.get() == 0 {
                slot.permit.take();
            }
        }
    }
}

impl Drop for Users {
    fn drop(&mut self) {
        self.add(-self.by);
    }
}

impl Ctx {
    /// Waits with this place's permits given back, and takes them again afterwards.
    pub async fn without_permits<T>(&self, wait: impl Future<Output = Flow<T>>) -> Flow<T> {
        self.workers().inspect(|workers| workers.dismiss(&self.item));
        let away = Users::change(self, -1);
        let result = wait.await?;
        drop(away);
        self.take_permits().await?;
        Ok(result)
    }

    /// Lets `work` queue for permits of its own. Holding this place's meanwhile could deadlock.
    pub async fn outside_pools<T>(&self, work: impl AsyncFnOnce(&Ctx) -> Flow<T>) -> Flow<T> {
        self.without_permits(work(&Self { slots: Rc::new([]), ..self.clone() })).await
    }

    async fn take_permits(&self) -> Flow<()> {
        let take = async {
            for slot in self.slots.iter() {
                let _turn = slot.returning.lock().await;
                if slot.permit.borrow().is_none() {
                    let permit = Arc::clone(&slot.pool).acquire_owned().await;
                    slot.permit.replace(permit.ok());
                }
            }
        };
        self.idle(take).await?;
        self.leader.may_go_on()
    }
}

#[cfg(test)]
impl Ctx {
    fn mishandle_permits(&self) {
        use crate::seams::Sabotage;
        if Sabotage::LeakPermits.is_on() {
            std::mem::forget(Rc::clone(&self.slots));
        }
        if Sabotage::ReturnPermitsEarly.is_on() {
            self.slots.iter().for_each(|slot| drop(slot.permit.take()));
        }
    }
}
