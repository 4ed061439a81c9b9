//! Locks between processes. The kernel drops one when its holder dies, so none is ever stale.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{IoContext, Result};
use crate::journal::digest;

const TRY_AGAIN: Duration = Duration::from_millis(20);

pub struct Lock(PathBuf);

pub struct Held(File);

impl Lock {
    pub(super) fn new(common_dir: &Path, name: &str) -> Self {
        Self(common_dir.join("gangline/locks").join(&digest(name)[..16]))
    }

    pub fn try_take(&self) -> Result<Option<Held>> {
        let open = || {
            std::fs::create_dir_all(self.0.parent().unwrap_or(&self.0))?;
            File::create(&self.0)
        };
        let file = open().cannot("create", &self.0)?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Held(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(cause).cannot("lock", &self.0),
        }
    }

    /// Polls, because a thread blocked on a lock could not be cancelled.
    pub async fn take(&self) -> Result<Held> {
        loop {
            if let Some(held) = self.try_take()? {
                return Ok(held);
            }
            tokio::time::sleep(TRY_AGAIN).await;
        }
    }
}

impl Drop for Held {
    /// Closing is not enough while a child that was just forked still shares the file.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
