//! What `gangline doctor` finds out about the cluster.

use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use serde::Deserialize;

use super::doctor::Check;
use super::show::counted;
use crate::cluster::{ATTEMPT, Connection, Key, OLDEST_SERVER, Stream};
use crate::config::{ClusterSettings, Project, Span};
use crate::error::{Error, Result};
use crate::http;
use crate::journal::{NatsStore, RunId};

/// Enough for an election. A run waits for all of `cluster.outage`.
const PATIENCE: Duration = Duration::from_secs(10);
const SYNC_HINT: &str = "set `sync_interval: always` in each server's `jetstream` block";

pub async fn checks(project: &Project) -> Vec<Check> {
    let Ok(Some(settings)) = ClusterSettings::of(project) else { return Vec::new() };
    let mut settings = Arc::unwrap_or_clone(settings);
    settings.outage = Span(settings.outage.0.min(PATIENCE));
    let (connection, streams) = match open(settings).await {
        Ok(opened) => opened,
        Err(error) => return vec![Check::of("cluster", Err(error))],
    };
    vec![
        Check::of("cluster", Ok(describe(&connection))),
        Check::of("replicas", replicas(&streams).await).at_worst_a_warning(),
        Check::of("sync", sync(&connection).await).at_worst_a_warning(),
    ]
}

/// Makes the streams if they are missing, and proves that this machine may write.
async fn open(settings: ClusterSettings) -> Result<(Connection, [Stream; 3])> {
    let connection = Connection::open(&Arc::new(settings)).await?;
    let (logs, bucket) = (NatsStore::stream(&connection).await?, connection.bucket().await?);
    let blobs = connection.blobs().await?;
    // A run that is never listed. Each stream has its own permissions and limits.
    let trial = RunId::random();
    if let Some(lease) = bucket.try_lease(&Key::new("doctor").child(&trial)).await? {
        let log = NatsStore::open(&connection, &trial).await?.take_over(lease).await?;
        let stored = blobs.put(trial.as_str(), b"trial").await;
        if let Some(log) = log {
            log.erase().await?;
        }
        stored?;
    }
    Ok((connection, [logs, bucket.stream().clone(), blobs.stream().clone()]))
}

fn describe(connection: &Connection) -> String {
    let (server, settings) = (connection.client().server_info(), connection.settings());
    format!(
        "{}\nNATS {} with JetStream; {OLDEST_SERVER} or later is needed\n\
         project `{}` in namespace `{}`; a lease lasts {}",
        connection.place(),
        server.version,
        settings.project.as_deref().unwrap_or_default(),
        settings.namespace,
        Span(settings.lease.0),
    )
}

async fn replicas(streams: &[Stream]) -> Result<String> {
    let mut fewest = usize::MAX;
    for stream in streams {
        let ask = || async { Ok(stream.raw().get_info().await?) };
        let info = stream.connection().persist("look at a stream", ask).await?;
        let (config, wanted) = (&info.config, stream.connection().replicas());
        let name = &config.name;
        let mut peers = info.cluster.iter().flat_map(|cluster| &cluster.replicas);
        if let Some(peer) = peers.find(|peer| peer.offline || peer.active > PATIENCE) {
            return Err(Error::failed(format!("the copy of {name} on {} is offline", peer.name))
                .hint("bring that server up before another fails"));
        }
        if config.num_replicas != wanted {
            let has = counted(config.num_replicas, "replica");
            return Err(Error::input(format!("{name} has {has}, and not {wanted}"))
                .hint(format!("`nats stream edit {name} --replicas {wanted}` changes that")));
        }
        if !config.max_age.is_zero() {
            return Err(Error::input(format!(
                "{name} drops messages after {}",
                Span(config.max_age)
            ))
            .hint("remove that limit, and let `gangline gc` remove whole runs"));
        }
        fewest = fewest.min(config.num_replicas);
    }
    if fewest < 3 {
        let error = Error::input(format!("{fewest}, so runs stop while a server is down"));
        return Err(error.hint("three servers with three replicas ride out the loss of one"));
    }
    Ok(format!("{fewest} of the logs, the state and the large values, all online"))
}

/// Servers tell it only on their monitoring port.
async fn sync(connection: &Connection) -> Result<String> {
    let urls = &connection.settings().monitor_url.0;
    if urls.is_empty() {
        return Err(Error::input(
            "unknown; by default servers sync every 2m, and a power cut can lose events that recent",
        )
        .hint(format!("{SYNC_HINT}, and `monitor_url` under [cluster] to have it checked")));
    }
    for (url, config) in urls.iter().zip(join_all(urls.iter().map(|url| config_at(url))).await) {
        let JetStreamConfig { sync_always, sync_interval } = config?;
        if !sync_always {
            let interval = Span(Duration::from_nanos(sync_interval));
            return Err(Error::input(format!(
                "{url} syncs every {interval}, so a power cut can lose events that recent"
            ))
            .hint(SYNC_HINT));
        }
    }
    Ok(format!("every write, on {}", urls.join(", ")))
}

#[derive(Deserialize)]
struct JetStreamConfig {
    #[serde(default)]
    sync_always: bool,
    /// In nanoseconds.
    #[serde(default)]
    sync_interval: u64,
}

async fn config_at(url: &str) -> Result<JetStreamConfig> {
    #[derive(Deserialize)]
    struct Page {
        config: JetStreamConfig,
    }
    let unknown = |cause: String| {
        Error::failed(format!("unknown, as {url} gives no JetStream settings: {cause}"))
            .hint("`monitor_url` is a server's `http` port, such as http://HOST:8222")
    };
    let page = format!("{}/jsz", url.trim_end_matches('/'));
    let page = reqwest::Url::parse(&page).map_err(|cause| unknown(cause.to_string()))?;
    let read = async {
        let client = http::builder_for(&page).timeout(ATTEMPT).build()?;
        client.get(page.clone()).send().await?.error_for_status()?.json::<Page>().await
    };
    read.await.map(|page| page.config).map_err(|cause| unknown(http::root_cause(&cause)))
}
