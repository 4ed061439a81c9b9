//! One tracked bug or feature request.

use std::fmt;
use std::str::FromStr;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Assessment, Kind, Route, Status};
use crate::formats::escape::inert;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Id {
    pub kind: Kind,
    pub number: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub id: Id,
    pub title: String,
    pub description: String,
    #[serde(flatten)]
    pub assessment: Assessment,
    pub recommended_workflow: Option<Route>,
    /// `None` for a word that is not known, which nothing changes by itself.
    pub status: Option<Status>,
    pub sprint_stories: Vec<String>,
    pub reported_by: Option<String>,
    pub reported_date: Option<String>,
    /// What an endpoint's report is known by.
    pub source_id: Option<String>,
    pub triaged_date: Option<String>,
    /// A feature's `implemented_date`.
    pub fixed_date: Option<String>,
    pub verified_date: Option<String>,
    pub triage_notes: Option<String>,
    /// Only ever added to, a line at a time.
    pub notes: String,
}

/// Who makes a change, and when. It starts each note, so a note shows that its change was made.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub date: NaiveDate,
    pub run: String,
}

impl Id {
    /// The id that `text` starts with, and the rest.
    pub fn at_start(text: &str) -> Option<(Self, &str)> {
        let (word, rest) = text.split_once('-')?;
        let kind = *Kind::ALL.iter().find(|kind| word.eq_ignore_ascii_case(kind.name()))?;
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let number: u32 = rest[..rest.len() - after.len()].parse().ok()?;
        let is_whole = !after.starts_with(char::is_alphanumeric);
        is_whole.then_some((Self { kind, number: number.into() }, after))
    }

    pub fn next(self) -> Self {
        Self { number: self.number + 1, ..self }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{:03}", self.kind, self.number)
    }
}

impl FromStr for Id {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match Self::at_start(text.trim()) {
            Some((id, "")) => Ok(id),
            _ => Err(format!("`{text}` is not an id such as bug-001 or feature-001")),
        }
    }
}

impl TryFrom<String> for Id {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl Stamp {
    fn signed(&self, text: &str) -> String {
        format!("(run {}): {}", self.run, inert(text))
    }
}

impl Record {
    /// What is written wins over the table, since a person may have chosen it.
    pub fn route(&self) -> Option<Route> {
        self.recommended_workflow.or(self.assessment.route())
    }

    pub fn awaits_verification(&self) -> bool {
        matches!(self.status, Some(Status::Fixed | Status::Implemented))
    }

    pub fn is_finished(&self) -> bool {
        self.awaits_verification() || self.status == Some(Status::Closed)
    }

    pub fn is_open(&self) -> bool {
        self.status.is_some() && !self.is_finished()
    }

    pub fn has_note(&self, stamp: &Stamp, text: &str) -> bool {
        self.notes.contains(&stamp.signed(text))
    }

    /// Changes the status and says why, unless that was done before and has been overtaken since.
    pub fn move_to(&mut self, status: Status, stamp: &Stamp, why: &str) {
        if self.has_note(stamp, why) {
            return;
        }
        let today = Some(stamp.date.to_string());
        match status {
            Status::Fixed | Status::Implemented => self.fixed_date = today,
            Status::Closed => self.verified_date = today,
            _ => self.fixed_date = None,
        }
        self.status = Some(status);
        self.add_note(&format!("{} {}", stamp.date, stamp.signed(why)));
    }

    pub(super) fn add_note(&mut self, line: &str) {
        self.notes = format!("{}\n{line}", self.notes).trim_start().to_owned();
    }

    /// The notes that were added since `earlier`. `None` if the others were changed.
    pub(super) fn notes_since(&self, earlier: &Self) -> Option<Vec<&str>> {
        let added = self.notes.strip_prefix(&earlier.notes)?;
        Some(added.lines().map(str::trim).filter(|line| !line.is_empty()).collect())
    }

    /// The notes that have a [`Stamp`].
    pub(super) fn history(&self) -> impl Iterator<Item = &str> {
        let is_stamped = |line: &&str| {
            line.split_once(" (run ").is_some_and(|(date, _)| date.parse::<NaiveDate>().is_ok())
        };
        self.notes.lines().filter(is_stamped)
    }
}
