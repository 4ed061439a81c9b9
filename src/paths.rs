//! Paths that are known to stay inside a project.

use std::fmt;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A relative path with forward slashes and no `.`, `..` or `.git` in it. Empty means the root.
#[derive(
    Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(try_from = "String", into = "String")]
pub struct RelPath(String);

impl RelPath {
    pub fn root() -> Self {
        Self::default()
    }

    pub fn new(path: &str) -> Result<Self> {
        Self::root().join(path)
    }

    /// The part of `path` below `root`, if it is below it.
    pub fn below(root: &Path, path: &Path) -> Option<Self> {
        Self::new(path.strip_prefix(root).ok()?.to_str()?).ok()
    }

    pub fn join(&self, path: &str) -> Result<Self> {
        let outside = || {
            Error::input(format!("`{path}` is outside the project"))
                .hint("use a path relative to the project's root")
        };
        if path.starts_with('/') || path.contains('\0') {
            return Err(outside());
        }
        let mut parts: Vec<&str> = self.0.split('/').filter(|part| !part.is_empty()).collect();
        for part in path.split('/') {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop().ok_or_else(outside)?),
                _ if part.eq_ignore_ascii_case(".git") => {
                    return Err(Error::input(format!("`{path}` is inside git's own folder")));
                }
                _ => parts.push(part),
            }
        }
        Ok(Self(parts.join("/")))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    pub fn name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    pub fn parent(&self) -> Self {
        Self(self.0.rsplit_once('/').map_or("", |(parent, _)| parent).to_owned())
    }

    /// Whether this is `folder` or something inside it.
    pub fn starts_with(&self, folder: &Self) -> bool {
        Path::new(&self.0).starts_with(&folder.0)
    }

    pub fn under(&self, root: &Path) -> PathBuf {
        if self.is_root() { root.to_owned() } else { root.join(&self.0) }
    }
}

impl fmt::Display for RelPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_root() { "." } else { &self.0 })
    }
}

impl TryFrom<String> for RelPath {
    type Error = Error;

    fn try_from(path: String) -> Result<Self> {
        Self::new(&path)
    }
}

impl From<RelPath> for String {
    fn from(path: RelPath) -> Self {
        path.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_are_resolved() {
        assert_eq!(RelPath::new("./a//b/../c/").unwrap().as_str(), "a/c");
    }

    #[test]
    fn nothing_leaves_the_root_or_enters_git() {
        for path in ["/etc", "../a", "a/../../b", ".git/config", "a/.GIT/x", "a\0b"] {
            assert!(RelPath::new(path).is_err(), "{path}");
        }
    }
}
