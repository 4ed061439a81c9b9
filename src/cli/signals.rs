//! The two signals that ask a command to stop.

use tokio::signal::unix::{Signal, SignalKind, signal};

use super::output::Exit;
use crate::error::{Error, Result};

pub struct Signals {
    interrupt: Signal,
    terminate: Signal,
}

impl Signals {
    /// From now on they no longer end the process.
    pub fn catch() -> Result<Self> {
        let listen = |kind| {
            signal(kind).map_err(|cause| Error::failed(format!("cannot catch signals: {cause}")))
        };
        let (interrupt, terminate) = (SignalKind::interrupt(), SignalKind::terminate());
        Ok(Self { interrupt: listen(interrupt)?, terminate: listen(terminate)? })
    }

    /// The exit code for the next one that comes.
    pub async fn next(&mut self) -> Exit {
        tokio::select! {
            _ = self.interrupt.recv() => Exit::Interrupted,
            _ = self.terminate.recv() => Exit::Terminated,
        }
    }
}
