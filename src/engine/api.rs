//! How other processes reach a live leader: HTTP on loopback, with a token in an owner-only file,
//! or requests over NATS for a run on a cluster.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Json, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::IntoResponse;
use axum::{Router, routing};
use futures::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::{Response, RunDir, RunLog, SharedRun};
use crate::error::{Error, Result};
use crate::journal::{Notified, Record, ResponseId, RunState, RunView, Seq, Status, digest};
use crate::workspace::write_privately;

const ADDRESS_FILE: &str = "leader.json";
/// How long a request for records waits for new ones before it answers that there are none.
pub const LONG_POLL: Duration = Duration::from_secs(10);
const LAST_REQUESTS: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
pub struct Address {
    pub pid: u32,
    pub port: u16,
    pub token: String,
}

impl Address {
    /// A dead leader leaves its file behind, so this proves nothing until the leader answers.
    pub fn of(dir: &RunDir) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(dir.path.join(ADDRESS_FILE)).ok()?).ok()
    }
}

#[derive(Serialize, Deserialize)]
pub enum Call {
    Ping,
    Status,
    Records { after: Seq, wait: bool },
    Respond(ResponseId, Response),
    Cancel,
    RecordNotices(Vec<Notified>),
}

#[derive(Serialize, Deserialize)]
pub enum Returned {
    /// In place of a status that is not asked for, or is too large to send.
    Done,
    Status(Box<Status>),
    Records(Vec<Record>),
    Refused(Error),
}

#[derive(Clone)]
struct Served {
    log: Arc<RunLog>,
    cancel: CancellationToken,
}

pub struct Endpoint {
    file: Option<PathBuf>,
    closing: CancellationToken,
    server: JoinHandle<std::io::Result<()>>,
}

pub async fn serve(dir: &RunDir, log: Arc<RunLog>, cancel: CancellationToken) -> Result<Endpoint> {
    if let Some(run) = dir.shared() {
        return serve_on_cluster(run, Served { log, cancel }).await;
    }
    let unreachable = |cause| Error::failed(format!("cannot listen on 127.0.0.1: {cause}"));
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.map_err(unreachable)?;
    let port = listener.local_addr().map_err(unreachable)?.port();
    let token = uuid::Uuid::new_v4().simple().to_string();
    let router = Router::new()
        .route("/", routing::post(call))
        .layer(middleware::from_fn_with_state(digest(format!("Bearer {token}")), authorise))
        .with_state(Served { log, cancel });

    let file = dir.path.join(ADDRESS_FILE);
    let address = serde_json::to_vec(&Address { pid: std::process::id(), port, token });
    write_privately(&file, &address.map_err(|cause| Error::failed(cause.to_string()))?)?;

    let closing = CancellationToken::new();
    let server =
        axum::serve(listener, router).with_graceful_shutdown(closing.clone().cancelled_owned());
    Ok(Endpoint { file: Some(file), closing, server: tokio::spawn(server.into_future()) })
}

async fn serve_on_cluster(run: &SharedRun, served: Served) -> Result<Endpoint> {
    let term = run.term().ok_or_else(|| Error::failed("this process does not hold the run"))?;
    let (client, room) = (run.connection().client().clone(), run.bucket().stream().room());
    let requests = client.subscribe(run.subject_of(&term.holder).to_string()).await;
    let requests = requests
        .map_err(|cause| Error::failed(format!("cannot listen on the cluster: {cause}")))?;
    let closing = CancellationToken::new();
    let requests = requests.take_until(closing.clone().cancelled_owned());
    let server = async move {
        let (client, served) = (&client, &served);
        let reply = |request: async_nats::Message| async move {
            let returned = match serde_json::from_slice(&request.payload) {
                Ok(call) => served.answer(call).await.unwrap_or_else(Returned::Refused),
                Err(cause) => Returned::Refused(
                    Error::failed(format!("the run's leader does not know this request: {cause}"))
                        .hint("use the same version of gangline on every machine"),
                ),
            };
            let json = serde_json::to_vec(&returned).ok().filter(|json| json.len() <= room);
            let json = json.or_else(|| serde_json::to_vec(&Returned::Done).ok());
            if let Some((inbox, json)) = request.reply.zip(json) {
                let _ = client.publish(inbox, json.into()).await;
            }
        };
        requests.for_each_concurrent(None, reply).await;
        client.flush().await.map_err(std::io::Error::other)
    };
    Ok(Endpoint { file: None, closing, server: tokio::spawn(server) })
}

impl Endpoint {
    /// Lets requests that are under way get their answers.
    pub async fn close(self) {
        let _ = self.file.map(std::fs::remove_file);
        self.closing.cancel();
        let _ = tokio::time::timeout(LAST_REQUESTS, self.server).await;
    }
}

/// Digests are compared, so that timing tells nothing about the token.
async fn authorise(
    State(expected): State<String>,
    request: Request,
    next: Next,
) -> axum::response::Response {
    match request.headers().get(header::AUTHORIZATION) {
        Some(given) if digest(given) == expected => next.run(request).await,
        _ => StatusCode::UNAUTHORIZED.into_response(),
    }
}

async fn call(State(served): State<Served>, Json(call): Json<Call>) -> Json<Returned> {
    Json(served.answer(call).await.unwrap_or_else(Returned::Refused))
}

impl Served {
    async fn answer(&self, call: Call) -> Result<Returned> {
        let journal = &self.log.journal;
        let running = || journal.view(RunView::state) == RunState::Running;
        let mut news = journal.listen();
        match call {
            Call::Ping => return Ok(Returned::Done),
            Call::Status => {}
            Call::Records { after, wait } => {
                if wait && running() && journal.view(RunView::last_seq) <= after {
                    let _ = tokio::time::timeout(LONG_POLL, news.recv()).await;
                }
                return Ok(Returned::Records(journal.page(after).await?));
            }
            Call::Respond(id, response) => {
                // A request is dropped with its connection, which must not end this half way.
                let log = Arc::clone(&self.log);
                let recorded = tokio::spawn(async move { log.respond_once(id, response).await });
                recorded.await.map_err(|cause| Error::failed(cause.to_string()))??;
            }
            Call::RecordNotices(notices) => self.log.record_notices(notices).await?,
            Call::Cancel => {
                self.cancel.cancel();
                while running() && news.recv().await.is_some() {}
            }
        }
        Ok(Returned::Status(Box::new(journal.view(|view| view.status(true)))))
    }
}
