//! Checks against programs that others wrote. `.ci/oracles/install` installs them.

pub mod aimock;
mod delivery;
mod github;
mod sdk_types;
mod tls;

use std::path::{Path, PathBuf};

/// A file below `target/tools`.
pub fn installed(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tools").join(path);
    assert!(path.exists(), "{} is missing; run .ci/oracles/install", path.display());
    path
}
