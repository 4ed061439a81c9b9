//! What is wrong with a plan, and where.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::paths::RelPath;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// The root, for what a command printed.
    pub file: RelPath,
    pub line: usize,
}

impl Place {
    pub fn new(file: &RelPath, line: usize) -> Self {
        Self { file: file.clone(), line }
    }

    pub fn problem(&self, code: Code, message: impl Into<String>) -> Problem {
        Problem { place: self.clone(), code, message: message.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Problem {
    #[serde(flatten)]
    pub place: Place,
    pub code: Code,
    pub message: String,
}

/// Scripts rely on these names, so none is ever renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    InvalidYaml,
    UnreadableFile,
    FrontMatter,
    FolderMismatch,
    NumberingGap,
    DuplicateKey,
    UnresolvedDependency,
    DependencyCycle,
    UncoveredRequirement,
    UnknownStatus,
    StatusMismatch,
    OversizedStory,
    IssueLeftOut,
}

impl Code {
    pub fn is_error(self) -> bool {
        !matches!(
            self,
            Self::UnknownStatus | Self::StatusMismatch | Self::OversizedStory | Self::IssueLeftOut
        )
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Problem {
    pub(super) fn unreadable(file: &RelPath, error: &Error) -> Self {
        let line = error.location.as_ref().and_then(|location| location.line).unwrap_or(1);
        Place::new(file, line).problem(Code::UnreadableFile, error.message.clone())
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.place.file.is_root() {
            write!(f, "{}:{}: ", self.place.file, self.place.line)?;
        }
        f.write_str(&self.message)
    }
}
