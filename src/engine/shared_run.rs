//! A run on a cluster: its card in the list of runs, its leases, and its summary.
//!
//! Reading takes no lease. Whoever takes the leader's lease rewrites the card before the log, so one
//! look at the cards tells which runs may have changed.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use super::summary::Summary;
use crate::cluster::{ATTEMPT, Bucket, Connection, Entry, Holder, Key, Lease};
use crate::error::{Error, Result};
use crate::journal::{NatsStore, RunId, Seq, Status, is_plain_name};
use crate::workspace::write_atomically;

const CARDS: &str = "run";
const LEASES: &str = "lease";
/// In the run's folder on each machine that has led it.
const HOME_FILE: &str = "home";

#[derive(Clone)]
pub struct SharedRun {
    id: RunId,
    bucket: Bucket,
    pub(super) listed: Listed,
    /// This process's latest.
    term: Arc<Mutex<Option<Term>>>,
}

/// How the run stood when the runs were listed.
#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub began: DateTime<Utc>,
    pub touched_at: SystemTime,
    pub is_attended: bool,
    /// Forked or imported, and not led since.
    pub is_unclaimed: bool,
}

/// One holding of the leader's lease.
#[derive(Clone)]
pub(super) struct Term {
    pub holder: Holder,
    pub lost: CancellationToken,
    /// The last leader was not in this clone.
    pub has_moved: bool,
}

#[derive(Serialize, Deserialize)]
struct Card {
    began: DateTime<Utc>,
    /// Equals the [`HOME_FILE`] of the clone that led the run last, and of no other.
    home: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Age {
    New,
    Listed,
}

impl SharedRun {
    pub(super) fn new(bucket: Bucket, id: RunId, began: DateTime<Utc>) -> Self {
        let listed =
            Listed { began, touched_at: began.into(), is_attended: true, is_unclaimed: false };
        Self { id, bucket, listed, term: Arc::default() }
    }

    pub(super) async fn all(bucket: &Bucket) -> Result<Vec<Self>> {
        // In this order: a run that is written to between the two is then seen to be attended.
        let cards = bucket.list(&Key::new(CARDS)).await?;
        let leases = bucket.holders(&Key::new(LEASES)).await?;
        let attended: HashSet<_> = leases.iter().filter_map(|(key, _)| key.part(1)).collect();
        let run = |entry: Entry| {
            let id = entry.key.last_part().filter(|id| is_plain_name(id))?;
            let Card { began, home } = Card::of(&entry)?;
            let (is_attended, is_unclaimed) = (attended.contains(&id), home.is_none());
            let listed = Listed { began, touched_at: entry.at, is_attended, is_unclaimed };
            Some(Self { listed, ..Self::new(bucket.clone(), id.as_str().into(), began) })
        };
        Ok(cards.into_iter().filter_map(run).collect())
    }

    pub(super) async fn stirred_at(bucket: &Bucket) -> Result<Option<SystemTime>> {
        bucket.changed_at(&Key::new(CARDS)).await
    }

    pub(super) fn id(&self) -> &RunId {
        &self.id
    }

    pub fn connection(&self) -> &Connection {
        self.bucket.stream().connection()
    }

    /// What is stored below this key goes when the run does.
    pub fn belongings(&self) -> Key {
        Key::new("of").child(&self.id)
    }

    fn card(&self) -> Key {
        Key::new(CARDS).child(&self.id)
    }

    fn leases(&self) -> Key {
        Key::new(LEASES).child(&self.id)
    }

    pub(super) fn leaders_lease(&self) -> Key {
        self.leases().child("leader")
    }

    pub(super) fn bucket(&self) -> &Bucket {
        &self.bucket
    }

    pub(super) fn term(&self) -> Option<Term> {
        self.term.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) async fn log(&self) -> Result<NatsStore> {
        NatsStore::open(self.connection(), &self.id).await
    }

    pub(super) async fn holder(&self) -> Result<Option<Holder>> {
        self.bucket.holder(&self.leaders_lease()).await
    }

    pub(super) async fn is_attended(&self) -> Result<bool> {
        Ok(!self.bucket.holders(&self.leases()).await?.is_empty())
    }

    /// Keeps each `serve` from waking the run. `None` if another process is about to lead it.
    pub async fn expect_leader(&self) -> Result<Option<Lease>> {
        self.bucket.try_lease(&self.leases().child("expected")).await
    }

    pub(super) async fn exists(&self) -> Result<bool> {
        Ok(self.bucket.get(&self.card()).await?.value.is_some())
    }

    /// The log for this process alone. `None` while another holds it.
    pub(super) async fn try_lock(&self, folder: &Path, age: Age) -> Result<Option<NatsStore>> {
        let Some(lease) = self.bucket.try_lease(&self.leaders_lease()).await? else {
            return Ok(None);
        };
        let (log, entry) = (self.log().await?, self.bucket.get(&self.card()).await?);
        let has_moved = match (Card::of(&entry), age) {
            (Some(_), Age::New) => return Err(super::archive::taken(&self.id)),
            (None, Age::Listed) => {
                let error = Error::input(format!("run {} has been removed", self.id));
                return Err(error.hint("`gangline runs` lists those that are left"));
            }
            // A process that died before the run was listed may have begun its log.
            (None, Age::New) if log.last_seq().await? > Seq(0) => {
                log.erase().await.map(|()| false)?
            }
            (None, Age::New) => false,
            (Some(Card { home, .. }), Age::Listed) => {
                if self.bucket.swap(&entry.key, entry.revision, entry.value).await?.is_none() {
                    return Ok(None);
                }
                home.is_none() || home != std::fs::read_to_string(folder.join(HOME_FILE)).ok()
            }
        };
        let term = Term { holder: lease.holder.clone(), lost: lease.lost.clone(), has_moved };
        let log = log.take_over(lease).await?;
        *self.term.lock().unwrap_or_else(PoisonError::into_inner) = Some(term);
        Ok(log)
    }

    /// Whether nobody has taken the log since the runs were listed.
    pub(super) async fn is_untouched(&self) -> Result<bool> {
        Ok(self.bucket.get(&self.card()).await?.at == self.listed.touched_at)
    }

    /// Lists the run, as last led from `folder`, or else as not yet led anywhere.
    pub(super) async fn publish(&self, folder: Option<&Path>) -> Result<()> {
        let mut home = None;
        if let Some(folder) = folder {
            let home = home.insert(uuid::Uuid::new_v4().to_string());
            write_atomically(&folder.join(HOME_FILE), home.as_bytes())?;
        }
        let card = serde_json::to_vec(&Card { began: self.listed.began, home });
        let card = card.map_err(|cause| Error::failed(cause.to_string()))?;
        let own = self.term().map(|term| term.holder);
        loop {
            // In this order: whoever takes the lease after the look at it rewrites the card.
            let revision = self.bucket.get(&self.card()).await?.revision;
            if Holder::of(&self.bucket.get(&self.leaders_lease()).await?) != own {
                let error = Error::failed(format!("another leader has taken over run {}", self.id));
                return Err(
                    error.hint(format!("`gangline status {}` shows how it stands", self.id))
                );
            }
            if self.bucket.swap(&self.card(), revision, Some(card.clone().into())).await?.is_some()
            {
                return Ok(());
            }
        }
    }

    pub(super) async fn remove(&self) -> Result<()> {
        self.bucket.remove(&self.card()).await?;
        self.log().await?.erase().await?;
        self.bucket.remove_below(&self.belongings()).await
    }

    pub(super) async fn summary(&self, log: &NatsStore) -> Result<Option<Status>> {
        let key = self.belongings().child("summary");
        let (entry, last) = futures::try_join!(self.bucket.get(&key), log.last_seq())?;
        let summary = entry.value.and_then(|json| Summary::read(&json));
        Ok(summary.filter(|summary| summary.last == last).map(|summary| summary.status))
    }

    /// It only spares the next reader a replay, so failing to is no error.
    pub(super) async fn save_summary(&self, last: Seq, status: Status) {
        let Ok(json) = Summary::json(last, status) else { return };
        let key = self.belongings().child("summary");
        let _ = tokio::time::timeout(ATTEMPT, self.bucket.put(&key, Some(json.into()))).await;
    }
}

impl Card {
    fn of(entry: &Entry) -> Option<Self> {
        serde_json::from_slice(entry.value.as_ref()?).ok()
    }
}

impl fmt::Debug for SharedRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "run {} at {}", self.id, self.connection().place())
    }
}
