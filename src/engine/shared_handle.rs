//! Reading and steering a run on a cluster. Events are read from the stream, whoever leads. Changes
//! go to the leader over NATS, or are made here under the leader's lease if there is none.

use std::sync::Arc;
use std::time::{Duration, Instant};

use async_nats::Request;

use super::api::{Call, LONG_POLL, Returned};
use super::handle::{PATIENCE, act_alone, already_running};
use super::shared_run::Age;
use super::{RunDir, SharedRun};
use crate::cluster::{ATTEMPT, Holder, Key};
use crate::error::{Error, Result};
use crate::journal::{NatsStore, Record, RunState, RunView, Seq, Status, Store, read_page, replay};

const RETRY_AFTER: Duration = Duration::from_millis(50);
const LOOK_AGAIN: Duration = Duration::from_millis(200);

pub struct SharedHandle {
    run: SharedRun,
    log: Arc<NatsStore>,
    pub is_led: bool,
}

enum Reached {
    Leader(Holder),
    Log(Arc<dyn Store>),
}

impl SharedHandle {
    pub async fn open(run: &SharedRun) -> Result<Self> {
        let (log, holder) = futures::try_join!(run.log(), run.holder())?;
        Ok(Self { run: run.clone(), log: Arc::new(log), is_led: holder.is_some() })
    }

    pub async fn records(&mut self, after: Seq, wait: bool) -> Result<Vec<Record>> {
        let give_up = Instant::now() + LONG_POLL;
        loop {
            let page = read_page(&*self.log, after).await?;
            if !page.is_empty() || !wait || !self.is_led || Instant::now() > give_up {
                return Ok(page);
            }
            tokio::time::sleep(LOOK_AGAIN).await;
            self.is_led = self.run.holder().await?.is_some();
        }
    }

    pub async fn act(self, dir: &RunDir, call: Call) -> Result<Status> {
        if matches!(call, Call::Status) {
            return self.status().await;
        }
        loop {
            let leader = match self.run.reach(dir, Age::Listed).await? {
                Reached::Log(store) => return act_alone(dir, store, call).await,
                Reached::Leader(leader) => leader,
            };
            match self.run.ask(&leader, &call, LONG_POLL * 2).await {
                Some(Returned::Status(status)) => return Ok(*status),
                Some(Returned::Refused(error)) => return Err(error),
                Some(_) => return self.status().await,
                None => {}
            }
        }
    }

    /// A leader that has died counts as running until its lease lapses.
    async fn status(&self) -> Result<Status> {
        let run = &self.run;
        let mut is_led = false;
        if let Some(leader) = run.last_holder().await? {
            match run.ask(&leader, &Call::Status, ATTEMPT).await {
                Some(Returned::Status(status)) => return Ok(*status),
                answer => is_led = answer.is_some() || run.holder().await?.is_some(),
            }
        }
        if !is_led && let Some(status) = run.summary(&self.log).await? {
            return Ok(status);
        }
        let (log, mut view): (Arc<dyn Store>, _) = (self.log.clone(), RunView::default());
        replay(&log, |record| view.apply(&record)).await?;
        if view.last_seq() == Seq(0) {
            return Err(Error::failed(format!("the cluster has no log of run {}", run.id()))
                .hint(format!("`gangline gc {}` takes it off the list", run.id())));
        }
        // A leader that began during the replay has not crashed.
        is_led = is_led || (view.state() == RunState::Running && run.holder().await?.is_some());
        if !is_led {
            run.save_summary(view.last_seq(), view.status(false)).await;
        }
        Ok(view.status(is_led))
    }
}

impl SharedRun {
    pub(super) async fn lock(&self, dir: &RunDir, age: Age) -> Result<Arc<dyn Store>> {
        match self.reach(dir, age).await? {
            Reached::Log(store) => Ok(store),
            Reached::Leader(leader) => {
                let error = already_running(dir);
                Err(Error { message: format!("{error}, on {leader}"), ..error })
            }
        }
    }

    /// The holder of a live lease that does not answer. Whoever wants the run has to wait it out.
    pub async fn silent_holder(&self) -> Result<Option<Holder>> {
        // `answer --resume` has only just let go of the lease itself.
        let holder = self.holder().await?.filter(|holder| !holder.is_this_process());
        let Some(holder) = holder else { return Ok(None) };
        Ok(self.ask(&holder, &Call::Ping, ATTEMPT).await.is_none().then_some(holder))
    }

    /// A leader that answers is left in place, even if an outage has made its lease lapse.
    async fn reach(&self, dir: &RunDir, age: Age) -> Result<Reached> {
        let mut waited = Duration::ZERO;
        loop {
            let holder = self.last_holder().await?;
            if let Some(holder) = &holder
                && self.ask(holder, &Call::Ping, ATTEMPT).await.is_some()
            {
                return Ok(Reached::Leader(holder.clone()));
            }
            if let Some(store) = self.try_lock(&dir.path, age).await? {
                return Ok(Reached::Log(Arc::new(store)));
            }
            if let Some(holder) = holder.filter(|holder| waited > holder.term + PATIENCE) {
                return Err(Error::failed(format!(
                    "{holder} holds run {} and does not answer",
                    dir.id
                ))
                .hint("try again in a moment, or end that process"));
            }
            tokio::time::sleep(RETRY_AFTER).await;
            waited += RETRY_AFTER;
        }
    }

    async fn last_holder(&self) -> Result<Option<Holder>> {
        Ok(Holder::of(&self.bucket().get(&self.leaders_lease()).await?))
    }

    /// Each holder has its own, so that one that was replaced hears nothing more.
    pub(super) fn subject_of(&self, leader: &Holder) -> Key {
        self.connection().subject("leader").child(leader.id)
    }

    /// `None` if the leader is gone or silent.
    async fn ask(&self, leader: &Holder, call: &Call, patience: Duration) -> Option<Returned> {
        let (client, payload) = (self.connection().client(), serde_json::to_vec(call).ok()?);
        if payload.len() > self.bucket().stream().room() {
            let error = Error::input("the answer is too long for one NATS message");
            return Some(Returned::Refused(error.hint("shorten it")));
        }
        let request = Request::new().payload(payload.into()).timeout(Some(patience));
        let answer = client.send_request(self.subject_of(leader).to_string(), request).await;
        serde_json::from_slice(&answer.ok()?.payload).ok()
    }
}
