//! Changes the statuses of a board and nothing else.

use std::collections::HashSet;

use chrono::{DateTime, FixedOffset};

use super::{Board, Row, RowKind, stamp};
use crate::error::{Error, Result};
use crate::formats::yaml::Node;
use crate::formats::{Status, Vocabulary};
use crate::text::Splice;

impl Board {
    /// Sets every row of that kind with one of the keys, unless it already means `status`.
    pub fn set(&self, kind: RowKind, keys: &HashSet<&str>, status: Status) -> Result<Vec<Splice>> {
        let word = self.spell(kind, status)?;
        let rows =
            self.rows.iter().filter(|row| row.kind == kind && keys.contains(row.key.as_str()));
        rows.filter(|row| row.status() != status).map(|row| row.set(&word)).collect()
    }

    /// The word that this board has for `status`.
    pub fn spell(&self, kind: RowKind, status: Status) -> Result<String> {
        let vocabulary = match kind {
            RowKind::Story => Vocabulary::Story,
            RowKind::Epic => Vocabulary::Epic,
            RowKind::Retrospective => Vocabulary::Retrospective,
        };
        let alike =
            |row: &&Row| (row.kind == RowKind::Retrospective) == (kind == RowKind::Retrospective);
        let written: Vec<&str> =
            self.rows.iter().filter(alike).filter_map(Row::raw_status).collect();
        vocabulary.spell(status, &written)
    }

    /// Renews `last_updated`, if `text`, which this board was parsed from, has a date there.
    pub fn touch(&self, text: &str, now: DateTime<FixedOffset>) -> Option<Splice> {
        let start = self.last_updated()?.span.start;
        let (length, date) = stamp::renew(text.get(start..)?, now)?;
        Some(Splice::replace(start..start + length, date))
    }

    pub(super) fn last_updated(&self) -> Option<&Node> {
        self.tree.root.get("last_updated").filter(|node| node.text().is_some())
    }
}

impl Row {
    pub fn set(&self, word: &str) -> Result<Splice> {
        self.value.as_ref().map(|value| value.set(word)).ok_or_else(|| {
            Error::input(format!("`{}` has no `status` to change", self.key))
                .hint(format!("add `status: backlog` to its entry on line {}", self.line))
        })
    }
}
