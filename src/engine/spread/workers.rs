//! The leader's side: finding a worker for an errand, and another if that one is lost.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::rc::{Rc, Weak};
use std::time::Duration;

use serde_json::Value;
use tokio::time::Instant;

use super::dossier::Dossier;
use super::protocol::{Briefing, Call, Outcome, Terms, decode, encode};
use super::serving::Turns;
use crate::cluster::{Heard, Parting, Post, Responder, WorkQueue};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::{Error, Result};
use crate::journal::{
    Assigned, Assignee, ItemKey, Noticed, RunStarted, RunState, Secrets, Seq, object_ids_in,
};
use crate::limits::WORKERS_LOST;

/// Where the assignments of an errand are recorded. No step of a workflow has such a name.
const ASSIGNMENTS: &str = "@worker";
/// A free worker answers sooner than this.
const PROMPT: Duration = Duration::from_secs(2);

pub struct Workers {
    pub(super) queue: WorkQueue,
    pub(super) secrets: Secrets,
    pub(super) dossier: RefCell<Dossier>,
    pub(super) turns: Turns,
    terms: Terms,
    seats: RefCell<Vec<Weak<Reserved>>>,
    /// A clone of it is held by each errand that is on a worker.
    under_way: Rc<()>,
    /// Whether it has been said that there is no worker, since there last was one.
    said_none: Cell<bool>,
    refusals: RefCell<HashSet<String>>,
}

pub struct Errand {
    pub task: Value,
    /// The key of the worktree that it needs.
    pub worktree: String,
    pub changes_files: bool,
}

/// Keeps a worker between the errands in one worktree, whose build caches are there.
#[derive(Default)]
pub struct Seat {
    reserved: Rc<Reserved>,
    was_used: Cell<bool>,
}

/// Empty during an errand, so that giving one up also lets go of its worker.
type Reserved = RefCell<Option<Idle>>;

struct Idle {
    post: Post,
    ready: Responder,
    item: Option<ItemKey>,
    since: Instant,
}

impl Workers {
    /// `lanes` are the calls that each provider may have in flight. `folder` is where the project
    /// is in its repository.
    pub async fn new(
        ctx: &Ctx,
        queue: WorkQueue,
        secrets: Secrets,
        lanes: BTreeMap<String, usize>,
        folder: String,
    ) -> Result<Self> {
        let (seats, under_way, said_none, refusals) = Default::default();
        Ok(Self {
            queue,
            secrets,
            dossier: RefCell::new(Dossier::of(&ctx.leader.log.journal).await?),
            turns: Turns::new(lanes),
            terms: Terms {
                version: RunStarted::THIS_VERSION.to_owned(),
                folder,
                started: (*ctx.leader.started).clone(),
            },
            seats,
            under_way,
            said_none,
            refusals,
        })
    }

    pub fn queue(&self) -> &WorkQueue {
        &self.queue
    }

    /// The place at which to record the checkpoint that an errand starts from, or leaves.
    pub fn handover(ctx: &Ctx) -> Ctx {
        ctx.child(ASSIGNMENTS)
    }

    /// Has workers do `errand` at `ctx`, one after another until one is not lost. It fails once so
    /// many have died of it that it is the likely cause.
    pub async fn send(&self, ctx: &Ctx, seat: &Seat, errand: &Errand) -> Flow<Outcome> {
        ctx.leader.may_go_on()?;
        self.ship_for(ctx, errand).await?;
        let (mut post, mut ready) = match seat.reserved.take() {
            Some(Idle { post, ready, .. }) => {
                (post, Some(ready).filter(|it| !it.over.is_cancelled()))
            }
            None => {
                let label = ctx.item().map_or(errand.worktree.as_str(), ItemKey::as_str);
                (self.queue.post(ctx.run().as_str(), label).await?, None)
            }
        };
        let mut dead = Vec::new();
        loop {
            let responder = match ready.take() {
                Some(responder) => responder,
                None => self.until_ready(ctx, seat, errand, &mut post).await?,
            };
            let (name, fence) = (responder.occupant.worker.clone(), responder.occupant.fence);
            let _under_way = Rc::clone(&self.under_way);
            self.said_none.set(false);
            self.enlist(seat);
            assign(ctx, errand, Assignee::Worker { name: name.clone(), fence }).await?;
            responder.answer(encode(&self.briefing(ctx, errand), &self.secrets)?);

            let (outcome, ready) = match self.serve(ctx, &mut post).await? {
                Ok(served) => served,
                Err(how) => {
                    dead.extend(matches!(how, Parting::Silent).then(|| name.clone()));
                    if dead.len() == WORKERS_LOST {
                        assign(ctx, errand, Assignee::Leader).await?;
                        return Ok(Outcome::Halted(too_many_lost(&dead)));
                    }
                    let text =
                        format!("Worker {name} is gone. Another goes on from the last checkpoint.");
                    Self::handover(ctx).child("lost").record(Noticed { text }).await?;
                    assign(ctx, errand, Assignee::Nobody).await?;
                    continue;
                }
            };
            assign(ctx, errand, Assignee::Leader).await?;
            let idle = Idle { post, ready, item: ctx.item.clone(), since: Instant::now() };
            seat.reserved.replace(Some(idle));
            return Ok(attributed(ctx, outcome, &name));
        }
    }

    /// Lets the workers of an item that waits for a person take other work.
    pub(in crate::engine) fn dismiss(&self, item: &Option<ItemKey>) {
        self.dismiss_if(|idle| idle.item == *item);
    }

    fn dismiss_if(&self, is_spare: impl Fn(&Idle) -> bool) {
        for seat in self.seats.borrow().iter().filter_map(Weak::upgrade) {
            seat.borrow_mut().take_if(|idle| is_spare(idle));
        }
    }

    fn enlist(&self, seat: &Seat) {
        if !seat.was_used.replace(true) {
            let mut seats = self.seats.borrow_mut();
            seats.retain(|seat| seat.strong_count() > 0);
            seats.push(Rc::downgrade(&seat.reserved));
        }
    }

    /// Gives the call with which a worker asks for its errand.
    async fn until_ready(
        &self,
        ctx: &Ctx,
        seat: &Seat,
        errand: &Errand,
        post: &mut Post,
    ) -> Flow<Responder> {
        let (mut look_at, mut is_recorded) = (Instant::now() + PROMPT, false);
        loop {
            let Ok(heard) =
                ctx.unless_stopping(tokio::time::timeout_at(look_at, post.hear())).await?
            else {
                if !std::mem::replace(&mut is_recorded, true) {
                    assign(ctx, errand, Assignee::Nobody).await?;
                }
                self.make_room(ctx, seat).await?;
                look_at = Instant::now() + PROMPT;
                continue;
            };
            match heard? {
                Heard::Call(call, responder) => match decode(&call) {
                    Ok(Call::Next(_)) if !responder.over.is_cancelled() => return Ok(responder),
                    Ok(Call::Terms) => {
                        responder.answer(encode(&Flow::Ok(&self.terms), &self.secrets)?);
                    }
                    _ => {}
                },
                Heard::Gone { worker, how: Parting::Refused(why) } => {
                    let text = format!("Worker {worker} cannot work on this run: {why}");
                    if self.refusals.borrow_mut().insert(text.clone()) {
                        ctx.shared().child(ASSIGNMENTS).record(Noticed { text }).await?;
                    }
                }
                Heard::Gone { .. } => {}
            }
        }
    }

    /// The items that keep their workers idle may be waiting for this one, as in the merge queue.
    async fn make_room(&self, ctx: &Ctx, seat: &Seat) -> Flow<()> {
        let is_still = Rc::strong_count(&self.under_way) == 1;
        let seats: Vec<_> = self.seats.borrow().iter().filter_map(Weak::upgrade).collect();
        let idle = seats.iter().filter_map(|seat| Some((seat.borrow().as_ref()?.since, seat)));
        match idle.min_by_key(|(since, _)| *since) {
            Some((since, idle))
                if since.elapsed() > PROMPT && (is_still || seat.was_used.get()) =>
            {
                idle.take();
            }
            None if is_still && !self.said_none.replace(true) => {
                let text = "No worker is free, so the run waits. `gangline worker` starts one.";
                ctx.shared().child(ASSIGNMENTS).record(Noticed { text: text.into() }).await?;
            }
            _ => {}
        }
        Ok(())
    }

    /// A fork's steps so far name objects that only its original has shipped.
    async fn ship_for(&self, ctx: &Ctx, errand: &Errand) -> Flow<()> {
        let Some(courier) = ctx.leader.courier.get() else { return Ok(()) };
        courier.publish(ctx).await?;
        let checkpoint = ctx.view(|view| view.checkpoints().of(&errand.worktree).cloned());
        let mut ids = object_ids_in(&errand.task);
        if let Some(checkpoint) = checkpoint {
            let notes = checkpoint.notes.values().flat_map(|note| serde_json::from_str(note));
            ids.extend(notes.flat_map(|note| object_ids_in(&note)));
            ids.extend(checkpoint.last_tree.into_iter().chain([checkpoint.base]));
        }
        if self.terms.started.fork.is_some() {
            let records = self.dossier.borrow_mut().records(&ctx.key, &ctx.item, Seq::default());
            ids.extend(records.iter().flat_map(|record| record.event.object_ids()));
        }
        courier.send(ctx, ids).await
    }

    fn briefing(&self, ctx: &Ctx, errand: &Errand) -> Flow<Briefing> {
        let (checkpoint, plans) = ctx.view(|view| {
            let plans = view.spread().published().and_then(|it| it.plans.clone());
            (view.checkpoints().of(&errand.worktree).cloned(), plans)
        });
        let unknown = || Error::failed(format!("the log has no worktree {}", errand.worktree));
        Ok(Briefing {
            step: ctx.key.clone(),
            item: ctx.item.clone(),
            task: errand.task.clone(),
            worktree: errand.worktree.clone(),
            checkpoint: checkpoint.ok_or_else(unknown)?,
            plans,
            records: self.dossier.borrow_mut().records(&ctx.key, &ctx.item, Seq::default()),
            allowance: ctx.allowance(),
        })
    }
}

impl Ctx {
    /// Waits for what another run holds. That run may be waiting for a worker, so this one keeps
    /// none idle meanwhile.
    pub async fn wait_for_other_runs<T>(&self, wait: impl Future<Output = T>) -> Flow<T> {
        let give_way = async {
            if let Some(workers) = self.workers() {
                loop {
                    tokio::time::sleep(PROMPT).await;
                    workers.dismiss_if(|idle| idle.since.elapsed() > PROMPT);
                }
            }
            std::future::pending().await
        };
        tokio::select! {
            biased;
            result = self.unless_stopping(wait) => result,
            never = give_way => never,
        }
    }
}

async fn assign(ctx: &Ctx, errand: &Errand, to: Assignee) -> Flow<()> {
    let worktree = errand.changes_files.then(|| errand.worktree.clone());
    Workers::handover(ctx).record(Assigned { to, worktree }).await.map(drop)
}

fn too_many_lost(workers: &[String]) -> Halt {
    Halt::failed(format!(
        "{WORKERS_LOST} workers died or fell silent on this work ({}), so no other is given it; \
         see whether it uses up their memory",
        workers.join(", ")
    ))
}

/// Says on which machine the trouble is, unless it is the run's own reason to stop.
fn attributed(ctx: &Ctx, outcome: Outcome, worker: &str) -> Outcome {
    match (outcome, ctx.leader.may_go_on()) {
        (Outcome::Halted(Halt::Stopped(_)), Err(halt)) => Outcome::Halted(halt),
        (Outcome::Halted(halt), _) => {
            let is_the_machines = halt.is_disk_full()
                || matches!(&halt, Halt::Stopped(stop) if stop.state == RunState::Failed);
            if !is_the_machines {
                return Outcome::Halted(halt);
            }
            let mut stop = halt.into_stop();
            stop.reason = stop.reason.map(|reason| format!("on worker {worker}: {reason}"));
            Outcome::Halted(stop.into())
        }
        (outcome, _) => outcome,
    }
}
