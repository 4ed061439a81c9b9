//! One way to read and steer a run, whether or not a leader is at work on it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::api::{Address, Call, LONG_POLL, Returned};
use super::local_log::LocalLog;
use super::shared_handle::SharedHandle;
use super::shared_run::Age;
use super::{Response, RunDir, RunLog};
use crate::error::{Error, Result};
use crate::journal::{
    Journal, Notified, Record, ResponseId, RunState, RunView, Seq, Status, Stop, Store, read_page,
};
use crate::{http, workspace};

/// Another command may have the log open for a moment, or a leader may be starting or ending.
pub(super) const PATIENCE: Duration = Duration::from_secs(15);
const RETRY_AFTER: Duration = Duration::from_millis(15);

pub struct RunHandle {
    dir: RunDir,
    link: Link,
}

enum Link {
    Leader(Remote),
    /// Nobody leads the run, and this process holds its log.
    Store(Arc<dyn Store>),
    Cluster(Box<SharedHandle>),
}

struct Remote {
    client: reqwest::Client,
    address: Address,
}

impl RunHandle {
    pub async fn open(dir: &RunDir) -> Result<Self> {
        if let Some(run) = dir.shared() {
            let handle = Box::pin(SharedHandle::open(run)).await?;
            return Ok(Self { dir: dir.clone(), link: Link::Cluster(Box::new(handle)) });
        }
        let give_up = Instant::now() + PATIENCE;
        loop {
            if let Some(store) = LocalLog::try_open(dir).await? {
                return Ok(Self::holding(dir, Arc::new(store)));
            }
            if let Some(address) = Address::of(dir) {
                let remote = Remote { client: http::loopback_client()?, address };
                if remote.call(&Call::Records { after: Seq::END, wait: false }).await.is_some() {
                    return Ok(Self { dir: dir.clone(), link: Link::Leader(remote) });
                }
            }
            if Instant::now() > give_up {
                return Err(unreachable(dir));
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }

    /// For a run that nobody leads, whose store this process has open.
    pub fn holding(dir: &RunDir, store: Arc<dyn Store>) -> Self {
        Self { dir: dir.clone(), link: Link::Store(store) }
    }

    /// The log for this process alone, which is what makes it the leader.
    pub(super) async fn lock(dir: &RunDir) -> Result<Arc<dyn Store>> {
        Self::lock_as(dir, Age::Listed).await
    }

    /// The same for a run that is about to begin.
    pub(super) async fn lock_new(dir: &RunDir) -> Result<Arc<dyn Store>> {
        Self::lock_as(dir, Age::New).await
    }

    async fn lock_as(dir: &RunDir, age: Age) -> Result<Arc<dyn Store>> {
        if let Some(run) = dir.shared() {
            return Box::pin(run.lock(dir, age)).await;
        }
        match Self::open(dir).await?.link {
            Link::Store(store) => Ok(store),
            Link::Leader(_) | Link::Cluster(_) => Err(already_running(dir)),
        }
    }

    /// Whether a leader would have to wait for this handle to be dropped.
    pub fn holds_the_log(&self) -> bool {
        matches!(self.link, Link::Store(_))
    }

    pub fn is_led(&self) -> bool {
        match &self.link {
            Link::Leader(_) => true,
            Link::Store(_) => false,
            Link::Cluster(handle) => handle.is_led,
        }
    }

    pub async fn status(self) -> Result<Status> {
        self.act(Call::Status).await
    }

    pub async fn respond(self, response: Response) -> Result<Status> {
        self.act(Call::Respond(ResponseId::random(), response)).await
    }

    pub async fn cancel(self) -> Result<Status> {
        self.act(Call::Cancel).await
    }

    pub async fn record_notices(self, notices: Vec<Notified>) -> Result<()> {
        self.act(Call::RecordNotices(notices)).await.map(drop)
    }

    /// The next records. With `wait`, a live leader is given some time to write one.
    pub async fn records(&mut self, after: Seq, wait: bool) -> Result<Vec<Record>> {
        loop {
            match &mut self.link {
                Link::Cluster(handle) => return Box::pin(handle.records(after, wait)).await,
                Link::Store(store) => return read_page(&**store, after).await,
                Link::Leader(remote) => match remote.call(&Call::Records { after, wait }).await {
                    Some(Returned::Records(records)) => return Ok(records),
                    Some(Returned::Refused(error)) => return Err(error),
                    _ => *self = Self::open(&self.dir).await?,
                },
            }
        }
    }

    /// A leader that goes away in mid-call is no error: the call is then made on the log itself.
    async fn act(mut self, call: Call) -> Result<Status> {
        loop {
            match self.link {
                Link::Cluster(handle) => return Box::pin(handle.act(&self.dir, call)).await,
                Link::Store(store) => return act_alone(&self.dir, store, call).await,
                Link::Leader(remote) => match remote.call(&call).await {
                    Some(Returned::Status(status)) => return Ok(*status),
                    Some(Returned::Refused(error)) => return Err(error),
                    _ => self = Self::open(&self.dir).await?,
                },
            }
        }
    }
}

pub(super) async fn act_alone(dir: &RunDir, store: Arc<dyn Store>, call: Call) -> Result<Status> {
    let log = RunLog::new(Journal::open(store, drop).await?);
    match call {
        Call::Ping | Call::Status | Call::Records { .. } => {}
        Call::Respond(id, response) => {
            dir.drop_summary()?;
            log.respond_once(id, response).await?;
        }
        Call::RecordNotices(notices) => log.record_notices(notices).await?,
        Call::Cancel if log.journal.view(RunView::state).is_final() => {}
        Call::Cancel => {
            dir.drop_summary()?;
            workspace::end_processes_of(&dir.id).await;
            log.stop(Stop { state: RunState::Cancelled, ..Stop::default() }, 0).await?;
        }
    }
    Ok(log.summarise(dir))
}

impl Remote {
    /// `None` if the leader is gone.
    async fn call(&self, call: &Call) -> Option<Returned> {
        let Address { port, token, .. } = &self.address;
        let request = self.client.post(format!("http://127.0.0.1:{port}/")).bearer_auth(token);
        let response = request.json(call).timeout(LONG_POLL * 2).send().await.ok()?;
        response.error_for_status().ok()?.json().await.ok()
    }
}

pub(super) fn already_running(dir: &RunDir) -> Error {
    Error::input(format!("run {} is already running", dir.id))
        .hint(format!("watch it with `gangline log {} --follow`", dir.id))
}

fn unreachable(dir: &RunDir) -> Error {
    Error::failed(format!("a process has the log of run {} open and does not answer", dir.id))
        .hint("if you suspended its leader with Ctrl-Z, bring it back with `fg`")
}
