//! This process's link to the cluster, under one project's names.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_nats::jetstream::{self, stream};
use async_nats::{Client, ConnectError, ConnectErrorKind, Event};

use super::patience::Outage;
use super::{ATTEMPT, Key, Stream, names, sign_in};
use crate::config::ClusterSettings;
use crate::error::{Error, Result};

/// The first with batched direct reads and messages that expire.
pub const OLDEST_SERVER: &str = "2.11";
const REPLICAS_IN_A_CLUSTER: usize = 3;
/// A node that hangs is left after a few of these.
const PING: Duration = Duration::from_secs(3);
const CONNECTING: Duration = Duration::from_secs(5);

/// Cheap to clone. It reconnects by itself, to any node of the cluster.
#[derive(Clone)]
pub struct Connection(Arc<Link>);

struct Link {
    settings: Arc<ClusterSettings>,
    project: String,
    client: Client,
    jetstream: jetstream::Context,
    replicas: usize,
    /// The streams that are known to exist.
    made: Mutex<HashSet<String>>,
    /// A server tells of a missing permission apart from the request, which merely times out.
    complaint: Arc<Mutex<Option<String>>>,
    last_outage: Mutex<Option<Outage>>,
}

impl Connection {
    /// The one connection that this process has for these settings.
    pub async fn shared(settings: &Arc<ClusterSettings>) -> Result<Self> {
        static OPEN: tokio::sync::Mutex<Vec<Connection>> =
            tokio::sync::Mutex::const_new(Vec::new());
        let mut open = OPEN.lock().await;
        if let Some(connection) = open.iter().find(|it| it.0.settings == *settings) {
            return Ok(connection.clone());
        }
        let connection = Box::pin(Self::open(settings)).await?;
        open.push(connection.clone());
        Ok(connection)
    }

    pub async fn open(settings: &Arc<ClusterSettings>) -> Result<Self> {
        let project = settings.project.clone().filter(|it| !it.is_empty()).ok_or_else(|| {
            Error::input("`cluster.url` is set, and `cluster.project` is not").hint(
                "add `project = \"NAME\"` under [cluster] in .gangline/config.toml; \
                 clones that give the same name share their runs",
            )
        })?;
        crate::http::install_tls();
        let complaint = Arc::new(Mutex::new(None));
        let noted = Arc::clone(&complaint);
        let client = sign_in::options(settings)?
            .name(concat!("gangline ", env!("CARGO_PKG_VERSION")))
            .connection_timeout(CONNECTING)
            .ping_interval(PING)
            .reconnect_delay_callback(reconnect_delay)
            .event_callback(move |event| {
                note(&noted, event);
                std::future::ready(())
            })
            .connect(sign_in::addresses(settings)?)
            .await
            .map_err(|cause| not_connected(settings, &cause))?;

        let (server, place) = (client.server_info(), settings.url.0.join(", "));
        if release(&server.version) < release(OLDEST_SERVER) {
            return Err(Error::input(format!(
                "the NATS server at {place} is version {}, and gangline needs {OLDEST_SERVER} or later",
                server.version
            ))
            .hint("upgrade the server"));
        }
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(ATTEMPT);
        if !server.jetstream && server.cluster.is_none() {
            return Err(Error::input(format!("the NATS server at {place} has JetStream off"))
                .hint("start it with --jetstream, or add a `jetstream` block to its config"));
        }
        let usual = if server.cluster.is_some() { REPLICAS_IN_A_CLUSTER } else { 1 };
        Ok(Self(Arc::new(Link {
            replicas: settings.replicas.map_or(usual, usize::from),
            settings: Arc::clone(settings),
            project,
            client,
            jetstream,
            made: Mutex::default(),
            complaint,
            last_outage: Mutex::default(),
        })))
    }

    pub fn settings(&self) -> &Arc<ClusterSettings> {
        &self.0.settings
    }

    pub fn client(&self) -> &Client {
        &self.0.client
    }

    /// Its requests are single attempts. [`Connection::persist`] repeats them.
    pub fn jetstream(&self) -> &jetstream::Context {
        &self.0.jetstream
    }

    pub fn replicas(&self) -> usize {
        self.0.replicas
    }

    /// For messages.
    pub fn place(&self) -> String {
        self.0.settings.url.0.join(", ")
    }

    /// `NAMESPACE.PROJECT.KIND`
    pub fn subject(&self, kind: &str) -> Key {
        self.subjects().child(kind)
    }

    /// `NAMESPACE.PROJECT`
    pub(super) fn subjects(&self) -> Key {
        Key::new(&self.0.settings.namespace).child(&self.0.project)
    }

    /// For a stream, a bucket or a consumer: `NAMESPACE__PROJECT__KIND`.
    pub fn name(&self, kind: &str) -> String {
        names::name(&[&self.0.settings.namespace, &self.0.project, kind])
    }

    /// The project's stream of all subjects below `self.subject(kind)`. If there is none, it is made
    /// with the rest of `config`.
    pub async fn stream(&self, kind: &str, config: stream::Config) -> Result<Stream> {
        let subjects = vec![self.subject(kind).descendants()];
        self.ensure(stream::Config { name: self.name(kind), subjects, ..config }).await
    }

    /// One that exists is left as it is, since its operator may have changed it.
    pub(super) async fn ensure(&self, config: stream::Config) -> Result<Stream> {
        let made = || self.0.made.lock().unwrap_or_else(PoisonError::into_inner);
        let config = stream::Config { num_replicas: self.replicas(), allow_direct: true, ..config };
        let is_made = made().contains(&config.name);
        if !is_made {
            let make = || async {
                Box::pin(self.jetstream().get_or_create_stream(config.clone())).await?;
                Ok(())
            };
            self.persist(&format!("open the stream {}", config.name), make).await?;
            made().insert(config.name.clone());
        }
        Stream::named(self, &config.name).await
    }

    pub(super) fn last_outage(&self) -> MutexGuard<'_, Option<Outage>> {
        self.0.last_outage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn complaint(&self) -> Option<String> {
        let said = self.0.complaint.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let is_off = !self.client().server_info().jetstream;
        said.or_else(|| is_off.then(|| "this server has JetStream off".to_owned()))
    }
}

fn note(complaint: &Mutex<Option<String>>, event: Event) {
    tracing::debug!(%event, "the connection to the cluster");
    *complaint.lock().unwrap_or_else(PoisonError::into_inner) = match event {
        Event::Connected => None,
        Event::Disconnected => Some("no server is reachable".to_owned()),
        Event::ServerError(error) => Some(error.to_string()),
        _ => return,
    };
}

/// Short, since leases run meanwhile, and uneven, so that a fleet does not come back all at once.
fn reconnect_delay(attempts: usize) -> Duration {
    let longest = 100 * attempts.saturating_sub(1).min(10) as u64;
    Duration::from_millis(fastrand::u64(longest / 2..=longest))
}

/// The major and the minor number.
fn release(version: &str) -> Vec<u32> {
    version.split('.').take(2).map(|number| number.parse().unwrap_or(0)).collect()
}

fn not_connected(settings: &ClusterSettings, cause: &ConnectError) -> Error {
    let place = settings.url.0.join(", ");
    let words = cause.to_string().to_lowercase();
    let is_tls = ["tls", "certificate", "alert"].iter().any(|word| words.contains(word));
    match cause.kind() {
        ConnectErrorKind::AuthorizationViolation => {
            Error::input(format!("the cluster at {place} refused this machine's credentials")).hint(
                "check `creds_file`, `nkey_env`, `token_env`, or `user` with `password_env`, under [cluster]",
            )
        }
        ConnectErrorKind::Authentication => {
            Error::input(format!("cannot sign in to the cluster at {place}: the seed is not valid"))
                .hint("a user's nkey seed starts with SU")
        }
        _ if is_tls => {
            Error::input(format!("cannot set up TLS with the cluster at {place}: {cause}"))
                .hint("check `ca_file`, `cert_file` and `key_file` under [cluster], and the host's name")
        }
        _ => Error::failed(format!("cannot reach the cluster at {place}: {cause}"))
            .hint("check that its servers are up, and `url` under [cluster]"),
    }
}
