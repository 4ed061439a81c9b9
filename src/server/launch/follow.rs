//! Watching a launched leader to its end.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::time::Duration;

use super::orders::LEADER_LOG;
use crate::engine::RunDir;
use crate::error::{IoContext, Result};

const LOOK_AGAIN: Duration = Duration::from_millis(50);

/// Passes on each line of its progress, and returns once its process has gone.
pub async fn follow(run: &RunDir, tell: impl Fn(&str)) -> Result<()> {
    let path = run.path.join(LEADER_LOG);
    let mut log = match File::open(&path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(()),
        log => BufReader::new(log.cannot("open", &path)?),
    };
    let mut line = Vec::new();
    loop {
        // The leader has held this file's lock since its launch.
        let has_ended = !matches!(log.get_ref().try_lock(), Err(std::fs::TryLockError::WouldBlock));
        while log.read_until(b'\n', &mut line).cannot("read", &path)? > 0 {
            if has_ended || line.ends_with(b"\n") {
                tell(String::from_utf8_lossy(&std::mem::take(&mut line)).trim_end());
            }
        }
        if has_ended {
            return Ok(());
        }
        tokio::time::sleep(LOOK_AGAIN).await;
    }
}
