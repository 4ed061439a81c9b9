//! One launch: the right to make it, and the wait for the leader's answer.

use std::fs::{DirBuilder, File, TryLockError};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

use super::orders::launch_log;
use super::{LAUNCHED, Orders, Purpose, Receipt};
use crate::config::{Span, folder_variables};
use crate::error::{Error, IoContext, Result};
use crate::journal::RunId;
use crate::limits::LAUNCH_TIME;
use crate::workspace::{clip, own_executable};

const LAST_WORDS_BYTES: usize = 1000;

/// A lock on the file that becomes the leader's stderr. The leader inherits the lock with the file,
/// so it holds even if the launcher dies, and one id is never launched twice at once.
pub struct Berth {
    id: RunId,
    path: PathBuf,
    log: File,
    cluster: Vec<String>,
}

impl Berth {
    /// `None` while another process is making this launch.
    pub(super) fn take(runs: &Path, id: RunId, cluster: Vec<String>) -> Result<Option<Self>> {
        let path = launch_log(runs, &id);
        let open = || {
            DirBuilder::new().recursive(true).mode(0o700).create(path.parent().unwrap_or(runs))?;
            File::options().create(true).append(true).open(&path)
        };
        let log = open().cannot("create", &path)?;
        match log.try_lock() {
            Ok(()) => Ok(Some(Self { id, path, log, cluster })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(cause).cannot("lock", &path),
        }
    }

    /// The run that the new leader is at work on, or `None` if it found nothing to do.
    pub async fn launch(
        &self,
        folder: &Path,
        command: &[String],
        purpose: Purpose,
    ) -> Result<Option<RunId>> {
        let orders = Orders { id: self.id.clone(), purpose, cluster: self.cluster.clone() };
        let json =
            serde_json::to_string(&orders).map_err(|cause| Error::failed(cause.to_string()))?;
        let mut leader = Command::new(own_executable()?)
            .arg0("gangline")
            .args([LAUNCHED, &json])
            .args(command)
            .current_dir(folder)
            // A relative one would name another folder from there.
            .envs(folder_variables())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(self.log.try_clone().cannot("open", &self.path)?)
            .spawn()
            .cannot("start a leader in", folder)?;
        match tokio::time::timeout(LAUNCH_TIME, receipt(&mut leader, &orders)).await {
            Ok(Some(Receipt::Leading(run))) => Ok(Some(run)),
            Ok(Some(Receipt::Refused(error))) => Err(error),
            Ok(None) => match leader.wait().await.cannot("wait for a leader in", folder)? {
                status if status.success() => Ok(None),
                status => Err(self.died(status)),
            },
            Err(_) => {
                let _ = leader.kill().await;
                Err(Error::failed(format!("the leader did not start within {}", Span(LAUNCH_TIME)))
                    .hint("run the command by hand to see what it waits for"))
            }
        }
    }

    /// Once the outcome is dealt with. A berth that is merely dropped stays locked by its leader.
    pub fn clear(self) {
        let _ = std::fs::remove_file(&self.path);
    }

    fn died(&self, status: ExitStatus) -> Error {
        let said = std::fs::read(&self.path).unwrap_or_default();
        let said = clip(String::from_utf8_lossy(&said).trim(), LAST_WORDS_BYTES, "");
        let message = format!("the leader ended before it began ({status}) {said}");
        Error::failed(message.trim_end()).hint("run the command by hand to see why")
    }
}

async fn receipt(leader: &mut Child, orders: &Orders) -> Option<Receipt> {
    let mut lines = BufReader::new(leader.stdout.take()?).split(b'\n');
    loop {
        let line = lines.next_segment().await.ok()??;
        if let Some(receipt) = orders.receipt_in(&String::from_utf8_lossy(&line)) {
            return Some(receipt);
        }
    }
}
