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

    pub fn at(file: PathBuf) -> Self {
        Self(file)
    }

    fn open(&self) -> Result<File> {
        let open = || {
            std::fs::create_dir_all(self.0.parent().unwrap_or(&self.0))?;
            File::options().read(true).write(true).create(true).truncate(false).open(&self.0)
        };
        open().cannot("create", &self.0)
    }

    /// Marks this process as present, beside any others. Only for a lock that nobody takes.
    pub fn share(&self) -> Result<Held> {
        let file = self.open()?;
        file.lock_shared().cannot("lock", &self.0).map(|()| Held(file))
    }

    /// Whether a process is present. Another that is asking the same holds the lock for an instant,
    /// so one refusal proves nothing.
    pub fn is_shared(&self) -> bool {
        let Ok(file) = File::options().read(true).write(true).open(&self.0) else { return false };
        let file = Held(file);
        let is_refused = |tried| matches!(tried, Err(TryLockError::WouldBlock));
        is_refused(file.0.try_lock()) && !is_refused(file.0.try_lock_shared())
    }

    pub fn try_take(&self) -> Result<Option<Held>> {
        let file = self.open()?;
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
