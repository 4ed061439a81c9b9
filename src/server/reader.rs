//! Reads a log without standing in a leader's way.
//!
//! Invariant: no page is read from a log that this process holds while a leader wants it.

use std::time::Duration;

use crate::engine::{RunDir, RunHandle};
use crate::error::Result;
use crate::journal::{Record, Seq};

/// Several times the interval at which a waiting process tries the lock.
const GIVING_WAY: Duration = Duration::from_millis(250);

pub struct Reader<'a> {
    dir: &'a RunDir,
    handle: Option<RunHandle>,
}

impl<'a> Reader<'a> {
    pub fn of(dir: &'a RunDir) -> Self {
        Self { dir, handle: None }
    }

    /// As of the last page.
    pub fn is_led(&self) -> bool {
        self.handle.as_ref().is_some_and(RunHandle::is_led)
    }

    /// Empty at the log's end.
    pub async fn page(&mut self, after: Seq) -> Result<Vec<Record>> {
        loop {
            let handle = match self.handle.take() {
                Some(handle) => handle,
                None => RunHandle::open(self.dir).await?,
            };
            if !handle.holds_the_log() || !self.dir.presence().is_shared() {
                return self.handle.insert(handle).records(after, false).await;
            }
            drop(handle);
            tokio::time::sleep(GIVING_WAY).await;
        }
    }

    /// `wanted` is in ascending order.
    pub async fn pick(&mut self, mut wanted: &[Seq]) -> Result<Vec<Record>> {
        let mut picked = Vec::new();
        while let Some(first) = wanted.first() {
            let page = self.page(Seq(first.0 - 1)).await?;
            let Some(end) = page.last().map(|record| record.seq) else { break };
            picked.extend(
                page.into_iter().filter(|record| wanted.binary_search(&record.seq).is_ok()),
            );
            wanted = &wanted[wanted.partition_point(|seq| *seq <= end)..];
        }
        Ok(picked)
    }
}
