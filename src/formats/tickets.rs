//! `tickets.toml`: an initiative's epics, or an epic's entries, in build order.

use std::fmt::{self, Display};

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Error, Result};
use crate::text;

/// Teams add keys of their own, so unknown ones are allowed.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Tickets {
    pub epic: Vec<EpicTable>,
    pub entry: Vec<EntryTable>,
}

#[derive(Debug, Deserialize)]
pub struct EpicTable {
    pub id: Spanned<Id>,
    pub slug: String,
    pub title: Option<String>,
    #[serde(default)]
    pub after: Vec<Reference>,
}

#[derive(Debug, Deserialize)]
pub struct EntryTable {
    pub id: Spanned<Id>,
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub title: String,
    pub description: Option<String>,
    pub verify: Option<String>,
    /// A question that a person must settle first.
    pub unknown: Option<String>,
    #[serde(default)]
    pub covers: Vec<String>,
    #[serde(default)]
    pub references: Vec<String>,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(default)]
    pub after: Vec<Id>,
    #[serde(default)]
    pub hitl: bool,
    #[serde(default)]
    pub plan_checkpoint: bool,
    #[serde(default)]
    pub done_checkpoint: bool,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected an id: a whole number, or text in quotes")]
pub enum Id {
    Number(i64),
    Text(String),
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected an epic's id or slug, or { epic = ID }")]
pub enum Reference {
    Bare(Id),
    Table { epic: Id },
}

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.trim().fmt(f),
        }
    }
}

impl Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Bare(epic) | Self::Table { epic }) = self;
        epic.fmt(f)
    }
}

impl Tickets {
    pub fn parse(source: &str, file: impl Display) -> Result<Self> {
        toml::from_str(source).map_err(|cause| {
            let line = cause.span().map(|span| text::line_of(source, span.start));
            Error::input(cause.message()).at(file, line).hint("correct that table")
        })
    }
}

impl EntryTable {
    /// The entry as prose for whoever writes its plan.
    pub fn describe(&self) -> String {
        let mut text =
            format!("## {}\n\n{}\n", self.title, self.description.as_deref().unwrap_or_default());
        let fields = [
            ("Verify", self.verify.as_slice()),
            ("Covers", &self.covers),
            ("References", &self.references),
            ("Notes", &self.notes),
        ];
        for (label, values) in fields.into_iter().filter(|(_, values)| !values.is_empty()) {
            text += &format!("\n{label}: {}\n", values.join("; "));
        }
        text
    }
}
