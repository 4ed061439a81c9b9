//! The sandbox's settings.
//!
//! The switch and the permissions are separate keys, so that one file can hold both, and a
//! project's permissions do not undo a user's `sandbox = "off"`.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

/// The top-level key `sandbox`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, JsonSchema)]
#[schemars(rename_all = "lowercase")]
pub enum SandboxSwitch {
    #[default]
    On,
    Off,
}

/// What sandboxed commands may do.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Permissions {
    /// Whether they can reach the network.
    pub network: bool,
    /// Paths that they can write to, besides their worktree and package caches.
    pub writable: Vec<UserPath>,
    /// Paths that they can read, though these would be hidden.
    pub readable: Vec<UserPath>,
    /// Paths that they cannot read, besides credentials.
    pub hidden: Vec<UserPath>,
}

/// Absolute, or relative to the project, or starting with `~/`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct UserPath(PathBuf);

impl SandboxSwitch {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "on" => Some(Self::On),
            "off" => Some(Self::Off),
            _ => None,
        }
    }
}

impl<'de> Deserialize<'de> for SandboxSwitch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = toml::Value::deserialize(deserializer)?;
        written.as_str().and_then(Self::named).ok_or_else(|| {
            de::Error::custom(
                "`sandbox` is \"on\" or \"off\"; paths and the network go under [permissions]",
            )
        })
    }
}

impl UserPath {
    /// `None` if it is in a home folder and there is none.
    pub fn locate(&self, project: &Path, home: Option<&Path>) -> Option<PathBuf> {
        match self.0.strip_prefix("~") {
            Ok(rest) => Some(home?.join(rest)),
            Err(_) => Some(project.join(&self.0)),
        }
    }
}

impl TryFrom<String> for UserPath {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        if written.trim().is_empty() || written.contains('\0') {
            return Err(format!("{written:?} is not a path"));
        }
        // Taken literally, these would quietly hide or allow nothing.
        if written.starts_with('$') || written.contains('*') {
            return Err(format!("`{written}` must be a plain path, without variables or `*`"));
        }
        Ok(Self(written.into()))
    }
}
