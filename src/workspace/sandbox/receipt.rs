//! How the leader learns that a command's rules hold.
//!
//! The receipt goes to stderr before the command exists, so no command can forge or withhold it,
//! and no exit code has to be set aside for the sandbox.

use std::io::Write;

use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufRead, AsyncBufReadExt};

use crate::error::Error;

const START: &str = "\0sandbox ";

#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    pub mechanism: String,
    /// Whether signals and abstract sockets stop at the sandbox's edge.
    pub is_scoped: bool,
    /// Writable folders in which nothing can be added or removed, since they hold a protected path.
    pub frozen: Vec<String>,
}

impl Receipt {
    pub(super) fn send(&self) -> std::io::Result<()> {
        let line = format!("{START}{}\n", serde_json::to_string(self)?);
        std::io::stderr().write_all(line.as_bytes())
    }

    /// Reads up to the command's first output. With no receipt, what was written is the reason.
    pub async fn receive(stderr: &mut (impl AsyncBufRead + Unpin)) -> Result<Self, Error> {
        let mut said = Vec::new();
        loop {
            let start = said.len();
            if !matches!(stderr.read_until(b'\n', &mut said).await, Ok(1..)) {
                return Self::find(&said);
            }
            if said[start..].starts_with(START.as_bytes()) {
                return Self::find(&said);
            }
        }
    }

    pub(super) fn find(stderr: &[u8]) -> Result<Self, Error> {
        let said = String::from_utf8_lossy(stderr);
        let receipt = |line: &str| serde_json::from_str(line.strip_prefix(START)?).ok();
        said.lines().find_map(receipt).ok_or_else(|| not_enforced(said.trim()))
    }
}

pub(super) fn not_enforced(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the sandbox cannot be enforced: {cause}")).hint(
        "to run commands with all your rights, set `sandbox = \"off\"` at the top of \
         .gangline/config.toml; a run that has started takes GANGLINE_SANDBOX=off",
    )
}
