//! What is wrong with a plan, and where.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::paths::RelPath;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// The root, for what an external tracker said.
    pub file: RelPath,
    pub line: usize,
}

impl Place {
    pub fn new(file: &RelPath, line: usize) -> Self {
        Self { file: file.clone(), line }
    }

    /// What a message about this place starts with. Nothing, if it is in no file.
    pub fn prefix(&self) -> String {
        if self.file.is_root() { String::new() } else { format!("{}:{}: ", self.file, self.line) }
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
    /// What to do about it, where the message leaves that open.
    pub fn remedy(self) -> Option<&'static str> {
        Some(match self {
            Self::UncoveredRequirement => "name each requirement's code in the story that meets it",
            Self::UnknownStatus => "`gangline sprint set KEY STATUS` writes a status that is known",
            Self::StatusMismatch => {
                "`gangline sprint set KEY STATUS --sync` sets the board and the file alike"
            }
            Self::NumberingGap => "add what is missing, or renumber; a gap does not stop `deliver`",
            _ => return None,
        })
    }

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
    /// For commands that have another job. Many of one kind become the first of them, and a count.
    pub fn in_brief(all: &[Self]) -> Vec<String> {
        const MOST_OF_A_KIND: usize = 3;
        let mut kinds: BTreeMap<Code, Vec<&Self>> = BTreeMap::new();
        all.iter().for_each(|problem| kinds.entry(problem.code).or_default().push(problem));
        let lines = |kind: Vec<&Self>| match kind.as_slice() {
            [first, rest @ ..] if kind.len() > MOST_OF_A_KIND => vec![format!(
                "{first}; and {} more like it, which `gangline sprint validate` lists",
                rest.len()
            )],
            few => few.iter().map(ToString::to_string).collect(),
        };
        kinds.into_values().flat_map(lines).collect()
    }

    pub(super) fn unreadable(file: &RelPath, error: &Error) -> Self {
        let line = error.location.as_ref().and_then(|location| location.line).unwrap_or(1);
        Place::new(file, line).problem(Code::UnreadableFile, error.message.clone())
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.place.prefix(), self.message)
    }
}
