//! A key that one process holds for as long as it keeps renewing it.
//!
//! Only the cluster's clock says when a lease has lapsed. A holder that is frozen cannot know that
//! it has been replaced, so whatever a lease guards must also be fenced, by its epoch.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{ATTEMPT, Bucket, Entry, Key};
use crate::error::{Error, Result};

const RENEWALS_PER_TERM: u32 = 4;
/// How long the key of a holder that died stays in the bucket.
const AFTERLIFE: Duration = Duration::from_secs(24 * 3600);

/// The tasks that keep this process's leases, each with the token that makes it let go.
static KEEPERS: Mutex<Vec<(CancellationToken, JoinHandle<()>)>> = Mutex::new(Vec::new());

/// Renewed in the background, and released when it is dropped.
pub struct Lease {
    pub holder: Holder,
    /// Higher than that of any earlier holder.
    pub epoch: u64,
    /// Cancelled once another process is found to have taken it.
    pub lost: CancellationToken,
    _held: DropGuard,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holder {
    pub machine: String,
    pub pid: u32,
    /// How long each renewal lasts.
    pub term: Duration,
    /// New for each lease.
    pub id: uuid::Uuid,
}

impl std::fmt::Display for Holder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (process {})", crate::text::plain(&self.machine), self.pid)
    }
}

impl Holder {
    pub fn is_this_process(&self) -> bool {
        self.pid == std::process::id() && self.machine == machine_name()
    }

    /// Even if its lease has lapsed.
    pub fn of(entry: &Entry) -> Option<Self> {
        serde_json::from_slice(entry.value.as_ref()?).ok()
    }
}

impl Bucket {
    /// `None` while another holds it.
    pub async fn try_lease(&self, key: &Key) -> Result<Option<Lease>> {
        let entry = self.get(key).await?;
        if self.holder_in(&entry).await?.is_some() {
            return Ok(None);
        }
        let holder = Holder {
            machine: machine_name().to_owned(),
            pid: std::process::id(),
            term: self.stream.connection().settings().lease.0,
            id: uuid::Uuid::new_v4(),
        };
        let value =
            serde_json::to_vec(&holder).map_err(|cause| Error::failed(cause.to_string()))?;
        let value = Bytes::from(value);
        let keeper = Keeper { bucket: self.clone(), key: key.clone(), value, term: holder.term };
        let Some(epoch) = keeper.write(entry.revision).await? else { return Ok(None) };
        let (released, lost) = (CancellationToken::new(), CancellationToken::new());
        let task = tokio::spawn(keeper.keep(epoch, released.clone(), lost.clone()));
        let mut keepers = KEEPERS.lock().unwrap_or_else(PoisonError::into_inner);
        keepers.retain(|(_, task)| !task.is_finished());
        keepers.push((released.clone(), task));
        Ok(Some(Lease { holder, epoch, lost, _held: released.drop_guard() }))
    }

    /// `None` if it is free, or has lapsed.
    pub async fn holder(&self, key: &Key) -> Result<Option<Holder>> {
        self.holder_in(&self.get(key).await?).await
    }

    /// The live leases below `parent`.
    pub async fn holders(&self, parent: &Key) -> Result<Vec<(Key, Holder)>> {
        let entries = self.list(parent).await?;
        if entries.is_empty() {
            return Ok(Vec::new());
        }
        let now = self.stream.now().await?;
        Ok(entries.iter().filter_map(|it| Some((it.key.clone(), self.live(it, now)?))).collect())
    }

    /// Nobody could renew during an outage, so its end must not hand every lease to the quickest.
    fn live(&self, entry: &Entry, now: SystemTime) -> Option<Holder> {
        let age = now.duration_since(entry.at).unwrap_or_default();
        let grace = |term| self.stream.connection().since_recent_outage(term);
        Holder::of(entry).filter(|holder| age < holder.term + grace(holder.term))
    }

    async fn holder_in(&self, entry: &Entry) -> Result<Option<Holder>> {
        match entry.value {
            Some(_) => Ok(self.live(entry, self.stream.now().await?)),
            None => Ok(None),
        }
    }
}

struct Keeper {
    bucket: Bucket,
    key: Key,
    value: Bytes,
    term: Duration,
}

impl Keeper {
    async fn keep(self, revision: u64, released: CancellationToken, lost: CancellationToken) {
        if released.run_until_cancelled(self.renew_until_lost(revision)).await.is_some() {
            return lost.cancel();
        }
        // If this fails too, the lease lapses.
        let _ = tokio::time::timeout(ATTEMPT, self.release()).await;
    }

    /// A lease that lapsed while the cluster was away is still this one's, unless it was taken.
    async fn renew_until_lost(&self, mut revision: u64) {
        loop {
            tokio::time::sleep(self.term / RENEWALS_PER_TERM).await;
            let renewed = match self.write(revision).await {
                Ok(None) => self.own_revision().await,
                renewed => renewed,
            };
            match renewed {
                Ok(Some(latest)) => revision = latest,
                Ok(None) => return,
                Err(error) => tracing::debug!(key = %self.key, %error, "cannot renew a lease"),
            }
        }
    }

    async fn write(&self, revision: u64) -> Result<Option<u64>> {
        let life = Some(self.term + AFTERLIFE);
        self.bucket.swap_for(life, &self.key, revision, Some(self.value.clone())).await
    }

    async fn release(&self) -> Result<()> {
        while let Some(revision) = self.own_revision().await?
            && self.bucket.swap(&self.key, revision, None).await?.is_none()
        {}
        Ok(())
    }

    /// A renewal that was given up on may have arrived after all.
    async fn own_revision(&self) -> Result<Option<u64>> {
        let entry = self.bucket.get(&self.key).await?;
        Ok((entry.value.as_ref() == Some(&self.value)).then_some(entry.revision))
    }
}

/// Before the process exits, so that nobody has to wait for its leases to lapse.
pub async fn release_leases() {
    let keepers = std::mem::take(&mut *KEEPERS.lock().unwrap_or_else(PoisonError::into_inner));
    keepers.iter().for_each(|(released, _)| released.cancel());
    for (_, task) in keepers {
        let _ = task.await;
    }
}

pub fn machine_name() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let asked = || Some(std::process::Command::new("uname").arg("-n").output().ok()?.stdout);
        let name = std::fs::read("/proc/sys/kernel/hostname").ok().or_else(asked);
        name.map_or_else(|| "unknown".to_owned(), |it| String::from_utf8_lossy(&it).trim().into())
    });
    &NAME
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cluster::testing::{Nats, connect};

    async fn bucket(nats: &Nats) -> Bucket {
        connect(nats, "lease = '1s'").await.bucket().await.unwrap()
    }

    async fn take(bucket: &Bucket, key: &Key) -> Lease {
        loop {
            match bucket.try_lease(key).await.unwrap() {
                Some(lease) => return lease,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    }

    #[tokio::test]
    #[ignore = "needs nats-server"]
    async fn a_lease_has_one_holder_for_as_long_as_it_is_renewed() {
        let (nats, key) = (Nats::single(), Key::new("lease").child("a b"));
        let bucket = bucket(&nats).await;
        let (left, right) = futures::join!(bucket.try_lease(&key), bucket.try_lease(&key));
        let first = left.unwrap().xor(right.unwrap()).unwrap();
        assert!(tokio::time::timeout(first.holder.term * 2, take(&bucket, &key)).await.is_err());
        let holders = bucket.holders(&Key::new("lease")).await.unwrap();
        assert_eq!(holders, [(key.clone(), first.holder.clone())]);

        bucket.put(&key, None).await.unwrap();
        let second = take(&bucket, &key).await;
        first.lost.cancelled().await;
        assert!(second.epoch > first.epoch);
        drop(first);
        assert_eq!(bucket.holder(&key).await.unwrap(), Some(second.holder));
    }

    #[tokio::test]
    #[ignore = "needs nats-server"]
    async fn after_an_outage_a_holder_is_given_one_more_term_to_come_back() {
        let (mut nats, key) = (Nats::single(), Key::new("lease"));
        let watcher = bucket(&nats).await;
        let holder = take(&watcher, &Key::new("other")).await.holder;
        watcher.put(&key, Some(serde_json::to_vec(&holder).unwrap().into())).await.unwrap();
        nats.kill(0);
        let restart = async {
            tokio::time::sleep(ATTEMPT + holder.term).await;
            nats.restart(0);
        };

        let (seen, ()) = futures::join!(watcher.holder(&key), restart);

        assert_eq!(seen.unwrap(), Some(holder));
        assert_eq!(bucket(&nats).await.holder(&key).await.unwrap(), None);
        take(&watcher, &key).await;
    }
}
