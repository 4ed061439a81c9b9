//! The process that holds a run's log open and drives its flow.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use super::budget::InFlight;
use super::memo::Memo;
use super::spread::{Courier, Entry, Uplink, Workers};
use super::{Ctx, Flow, Halt, OpenRun, Previews, RunLog, api};
use crate::clock;
use crate::config::LimitSettings;
use crate::error::Result;
use crate::journal::{Journal, Record, RunStarted, RunState, Status, Stop};
use crate::workspace;

/// Who is there to answer gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attendance {
    /// A person at the leader's terminal, so the leader waits for answers.
    Terminal,
    /// Nobody, and gates take their defaults.
    Headless,
    /// Nobody, and gates stay open.
    Unattended,
}

pub struct Leader {
    /// With the settings and deadline that are in force now.
    pub(super) started: Rc<RunStarted>,
    pub(super) log: Arc<RunLog>,
    pub(super) memo: RefCell<Memo>,
    pub(super) attendance: Attendance,
    pub(super) limits: LimitSettings,
    pub(super) in_flight: InFlight,
    pub(super) previews: Previews,
    /// Branches that can make progress by themselves.
    pub(super) active: Cell<isize>,
    /// On a cluster.
    pub(super) courier: OnceCell<Courier>,
    pub(super) workers: OnceCell<Workers>,
    /// On a worker, where this only stands in for the leader.
    pub(super) uplink: Option<Uplink>,
    stop: RefCell<Option<Halt>>,
    stop_set: Notify,
}

/// How a leader behaves, as opposed to what it does.
pub struct Terms {
    pub attendance: Attendance,
    pub limits: LimitSettings,
    pub previews: Previews,
}

impl OpenRun {
    /// Drives `flow` until it ends, nothing can move, the deadline passes, someone cancels, or
    /// `interrupted` resolves. No child process is left when this returns.
    pub async fn lead(
        self,
        terms: Terms,
        interrupted: impl Future<Output = ()>,
        flow: impl AsyncFnOnce(&Ctx) -> Flow<()>,
    ) -> Result<Status> {
        let Self { dir, log, memo, started, present: _present } = self;
        let deadline = started.deadline;
        let cancelled = CancellationToken::new();
        let endpoint = api::serve(&dir, Arc::clone(&log), cancelled.clone()).await?;
        let ctx = Ctx::root(Rc::new(Leader::new(Rc::new(started), Arc::clone(&log), memo, terms)));
        let plain = |state| Stop { state, ..Stop::default() };
        let stop = tokio::select! {
            biased;
            () = cancelled.cancelled() => plain(RunState::Cancelled),
            () = interrupted => plain(RunState::Interrupted),
            () = clock::reach(deadline) => {
                let hint = format!("`gangline resume {}` goes on; --until sets a new one", dir.id);
                Halt::paused("the deadline has passed", hint).into_stop()
            }
            ended = ctx.leader.until_standstill(flow(&ctx)) => match ended {
                Some(Ok(())) => plain(RunState::Done),
                Some(Err(halt)) => halt.stop_of(&dir.id),
                None => plain(RunState::Waiting),
            },
        };
        let heard = log.bells.rung();
        // A flow that ran to its end has waited for each of its processes.
        // Those of a run that was taken over may be the new leader's.
        if stop.state != RunState::Done && !dir.taken_over().is_cancelled() {
            workspace::end_processes_of(&dir.id).await;
        }
        let stopped = log.stop(stop, heard).await;
        endpoint.close().await;
        stopped?;
        Ok(log.summarise(&dir))
    }
}

impl Leader {
    fn new(started: Rc<RunStarted>, log: Arc<RunLog>, memo: Memo, terms: Terms) -> Self {
        let Terms { attendance, limits, previews } = terms;
        Self {
            started,
            log,
            memo: RefCell::new(memo),
            attendance,
            limits,
            in_flight: InFlight::default(),
            previews,
            active: Cell::new(1),
            courier: OnceCell::new(),
            workers: OnceCell::new(),
            uplink: None,
            stop: RefCell::new(None),
            stop_set: Notify::new(),
        }
    }

    /// For one errand on a worker. Gates and limits are the real leader's business.
    pub(super) fn standing_in(
        started: &Rc<RunStarted>,
        journal: Journal,
        memo: Memo,
        uplink: Uplink,
    ) -> Self {
        let (limits, previews) = Default::default();
        let attendance =
            if started.headless { Attendance::Headless } else { Attendance::Unattended };
        let terms = Terms { attendance, limits, previews };
        let log = Arc::new(RunLog::new(journal));
        Self { uplink: Some(uplink), ..Self::new(Rc::clone(started), log, memo, terms) }
    }

    /// In one commit, and in order.
    pub(super) async fn append(&self, entries: Vec<Entry>) -> Flow<Vec<Record>> {
        let journal = &self.log.journal;
        if let Some(uplink) = &self.uplink {
            return Box::pin(uplink.append(journal, entries)).await;
        }
        let append = |Entry { step, item, event }| journal.append(step, item, event);
        let records = futures::future::join_all(entries.into_iter().map(append)).await;
        records.into_iter().map(|record| Ok(Arc::unwrap_or_clone(record?))).collect()
    }

    /// Gives `None` once every branch is waiting for a person who is not there.
    async fn until_standstill<T>(&self, flow: impl Future<Output = T>) -> Option<T> {
        let mut flow = std::pin::pin!(flow);
        let mut left_alone = std::pin::pin!(self.log.left_alone.cancelled());
        std::future::poll_fn(|outer| {
            let witness = Arc::new(Witness { waker: outer.waker().clone(), woken: false.into() });
            let waker = Waker::from(Arc::clone(&witness));
            if let Poll::Ready(result) = flow.as_mut().poll(&mut Context::from_waker(&waker)) {
                return Poll::Ready(Some(result));
            }
            let still = self.active.get() == 0 && !witness.woken.load(Ordering::SeqCst);
            let is_alone = self.attendance != Attendance::Terminal
                || self.log.left_alone.is_cancelled()
                || left_alone.as_mut().poll(outer).is_ready();
            if still && is_alone {
                return Poll::Ready(None);
            }
            Poll::Pending
        })
        .await
    }

    /// From now on no branch starts anything new. Returns the first reason that was given.
    pub(super) fn wind_down(&self, halt: Halt) -> Halt {
        let first = self.stop.borrow_mut().get_or_insert(halt).clone();
        self.stop_set.notify_waiters();
        first
    }

    pub(super) fn may_go_on(&self) -> Flow<()> {
        self.stop.borrow().clone().map_or(Ok(()), Err)
    }

    pub(super) async fn stopping(&self) -> Halt {
        loop {
            if let Err(halt) = self.may_go_on() {
                return halt;
            }
            self.stop_set.notified().await;
        }
    }
}

/// Notes a wake-up that comes while the flow is being polled: a branch is then about to move.
struct Witness {
    waker: Waker,
    woken: AtomicBool,
}

impl Wake for Witness {
    fn wake(self: Arc<Self>) {
        self.woken.store(true, Ordering::SeqCst);
        self.waker.wake_by_ref();
    }
}
