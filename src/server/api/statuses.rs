//! The status of each run, read again only when it can have changed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use futures::FutureExt;
use futures::future::{BoxFuture, Shared};
use tokio::time::Instant;

use crate::engine::RunDir;
use crate::error::{Error, Result};
use crate::journal::{RunId, Status};

/// One suspended leader must not hold up the pages that list all runs.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Statuses(Mutex<HashMap<RunId, Reading>>);

#[derive(Clone)]
struct Reading {
    summarised_at: Option<SystemTime>,
    began: Instant,
    status: Shared<BoxFuture<'static, Result<Arc<Status>>>>,
}

impl Statuses {
    pub async fn of(&self, dir: &RunDir) -> Result<Arc<Status>> {
        let Reading { began, status, .. } = self.reading(dir);
        tokio::time::timeout_at(began + PATIENCE, status).await.unwrap_or_else(|_| {
            Err(Error::failed(format!("run {} is slow to answer", dir.id))
                .hint("if you suspended its leader with Ctrl-Z, bring it back with `fg`"))
        })
    }

    /// For a page about this run alone, which has nothing better to do than wait.
    pub async fn in_the_end(&self, dir: &RunDir) -> Result<Arc<Status>> {
        self.reading(dir).status.await
    }

    /// A reading that is under way is shared, so a slow run is never asked twice at once.
    fn reading(&self, dir: &RunDir) -> Reading {
        let summarised_at = dir.summarised_at();
        let holds = |known: &&Reading| match known.status.clone().now_or_never() {
            None => true,
            Some(read) => {
                read.is_ok() && summarised_at.is_some() && known.summarised_at == summarised_at
            }
        };
        let mut readings = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = readings.get(&dir.id).filter(holds) {
            return known.clone();
        }
        let owned = dir.clone();
        let status = async move { owned.status().await.map(Arc::new) }.boxed().shared();
        // It may hold the log's lock, so it must run to its end even if nobody waits for it.
        tokio::spawn(status.clone());
        let reading = Reading { summarised_at, began: Instant::now(), status };
        readings.insert(dir.id.clone(), reading.clone());
        reading
    }

    pub fn forget(&self, run: &RunId) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(run);
    }
}
