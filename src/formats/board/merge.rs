//! Merges a board that its user edited with one on which stories were marked.

use std::collections::{HashMap, HashSet};

use super::{Board, Row, RowKind};
use crate::text::{Document, Splice};

/// Starts from `users` and applies the changes of status from `ancestor` to `marked`; where both
/// changed a row, the further status wins. `None` when `marked` changed more than statuses and
/// `last_updated`, or changed a row that the user removed.
pub fn merge(ancestor: &[u8], users: &[u8], marked: &[u8]) -> Option<Vec<u8>> {
    let (ancestor, users, marked) =
        (Version::read(ancestor)?, Version::read(users)?, Version::read(marked)?);
    if ancestor.without_statuses() != marked.without_statuses() {
        return None;
    }
    let mut users_rows: HashMap<(RowKind, &str), Vec<&Row>> = HashMap::new();
    for row in &users.board.rows {
        users_rows.entry((row.kind, &row.key)).or_default().push(row);
    }
    let mut splices = Vec::new();
    let mut merged = HashSet::new();
    for (old, new) in ancestor.board.rows.iter().zip(&marked.board.rows) {
        if old.raw_status() == new.raw_status() || !merged.insert((new.kind, &new.key)) {
            continue;
        }
        for row in users_rows.get(&(new.kind, new.key.as_str()))? {
            if row.status() == old.status() || new.status().rank() > row.status().rank() {
                splices.push(row.set(written(new)?).ok()?);
            }
        }
    }
    if let Some((node, date)) = users.board.last_updated().zip(marked.date())
        && users.date() == ancestor.date()
    {
        splices.push(Splice::replace(node.span.clone(), date));
    }
    Some(users.document.edited(splices))
}

/// A row's status, if it is safe to write with or without quotes.
fn written(row: &Row) -> Option<&str> {
    row.raw_status().filter(|text| text.chars().all(|c| c.is_alphanumeric() || "-_ ".contains(c)))
}

struct Version {
    document: Document,
    board: Board,
}

impl Version {
    fn read(bytes: &[u8]) -> Option<Self> {
        let document = Document::decode(bytes, "board").ok()?;
        let board = Board::parse(document.text(), "board").ok()?;
        Some(Self { document, board })
    }

    fn date(&self) -> Option<&str> {
        self.document.text().get(self.board.last_updated()?.span.clone())
    }

    fn without_statuses(&self) -> Vec<u8> {
        let values = self.board.rows.iter().filter_map(|row| row.value.as_ref());
        self.document
            .edited(values.chain(self.board.last_updated()).map(|node| node.set("")).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn board(date: &str, rows: &str) -> Vec<u8> {
        format!("last_updated: {date}\ndevelopment_status:\n  {}\n", rows.replace(", ", "\n  "))
            .into()
    }

    #[test]
    fn marks_are_laid_over_the_users_edits() {
        let ancestor = board("2031-01-01", "1-1-a: backlog, 1-2-b: backlog, 1-3-c: backlog");
        let users = board(
            "2031-01-01",
            "1-1-a: 'review' # mine, 1-9-z: backlog, 1-2-b: dropped, 1-3-c: backlog",
        );
        let marked = board("2031-01-02", "1-1-a: done, 1-2-b: in-progress, 1-3-c: review");
        let expected = board(
            "2031-01-02",
            "1-1-a: 'done' # mine, 1-9-z: backlog, 1-2-b: dropped, 1-3-c: review",
        );
        assert_eq!(merge(&ancestor, &users, &marked), Some(expected));
    }

    #[test]
    fn anything_else_is_left_to_a_person() {
        let ancestor = board("2031-01-01", "1-1-a: backlog");
        let marked = board("2031-01-01", "1-1-a: done");
        assert_eq!(merge(&ancestor, &ancestor, &board("2031-01-01", "1-1-a: done # note")), None);
        assert_eq!(merge(&ancestor, &board("2031-01-01", "1-1-renamed: backlog"), &marked), None);
    }
}
