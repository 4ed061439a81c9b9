//! What one command may touch, in terms that suit any kernel.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// Carries the policy from the leader to the process that enforces it.
pub const POLICY_VARIABLE: &str = "GANGLINE_POLICY";

/// Anything not named can be read and not written. Where paths nest, the longer one decides.
/// All are absolute, with links resolved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Policy {
    pub writable: Vec<PathBuf>,
    pub read_only: Vec<PathBuf>,
    pub hidden: Vec<PathBuf>,
    pub network: bool,
    /// Files on which the rules are tried before the command starts.
    pub must_not_read: Vec<PathBuf>,
    pub must_not_write: Vec<PathBuf>,
}

impl Policy {
    pub fn from_environment() -> std::io::Result<Self> {
        let text = std::env::var(POLICY_VARIABLE).map_err(std::io::Error::other)?;
        Ok(serde_json::from_str(&text)?)
    }
}

/// Where `path` leads, even if its last parts do not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => resolved(parent).join(name),
        _ => path.to_owned(),
    })
}

pub fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}
