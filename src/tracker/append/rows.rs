//! New rows on a flat board, each among the others of its epic.

use std::collections::{HashMap, HashSet};

use super::planned::number_of;
use super::story::cannot_add;
use crate::error::Result;
use crate::formats::board::{Board, Growth, Row, RowKind};
use crate::formats::{Status, names};
use crate::tracker::board_edits::grow_board;
use crate::tracker::source::Source;
use crate::tracker::{Layout, Story, StoryKey};
use crate::workspace::{Edit, Files};

pub struct NewRow<'a> {
    pub key: &'a StoryKey,
    pub number: &'a str,
    /// The epic's number. An epic that has no rows yet is opened at the end of the board.
    pub epic: &'a str,
    pub status: Status,
    pub source: Option<&'a str>,
}

/// `listed` are the board's stories, in file order, and `rows` are sorted by number.
pub fn add_rows(
    files: &dyn Files,
    layout: &Layout,
    listed: &[Story],
    rows: &[NewRow],
) -> Result<Vec<Edit>> {
    let source = Source::require(files, &layout.board)?;
    let board = Board::parse(source.text(), &source.path)?;
    let mut growth = Growth::new(&board, source.text()).ok_or_else(|| cannot_add(layout))?;
    let of_kind = |kind| board.rows.iter().filter(move |row| row.kind == kind);
    let epic_number = |key: &str| number_of(&names::normal(key));
    let epics: HashMap<String, &Row> =
        of_kind(RowKind::Epic).map(|row| (epic_number(&row.key), row)).collect();
    let mut siblings: HashMap<String, Vec<_>> = HashMap::new();
    for (story, row) in listed.iter().zip(of_kind(RowKind::Story)) {
        let epic = story.epic.as_ref().map(|key| epic_number(key.as_str())).unwrap_or_default();
        siblings.entry(epic).or_default().push((names::natural_order(&story.number), row));
    }

    let is_new = |row: &&NewRow| !epics.contains_key(row.epic) && !siblings.contains_key(row.epic);
    // Rows for the board's last epic go before any epic that is opened below it.
    let (in_new, in_old): (Vec<_>, Vec<_>) = rows.iter().partition(is_new);
    let mut opened = HashSet::new();
    for row in in_old.into_iter().chain(in_new) {
        let order = names::natural_order(row.number);
        let own = siblings.get(row.epic).map_or(&[][..], Vec::as_slice);
        let above = own.iter().rfind(|(other, _)| *other < order).map(|(_, row)| *row);
        let above = above.or(epics.get(row.epic).copied()).or(own.last().map(|(_, row)| *row));
        if above.is_none() && !row.epic.is_empty() && opened.insert(row.epic) {
            let word = board.spell(RowKind::Epic, Status::Backlog)?;
            growth.add(board.rows.last(), &format!("epic-{}", row.epic), &word, true);
        }
        let comment = row.source.map(|source| format!("  # Source: {source}")).unwrap_or_default();
        let word = board.spell(RowKind::Story, row.status)? + &comment;
        growth.add(above.or(board.rows.last()), row.key.as_str(), &word, false);
    }
    grow_board(&source, &board, growth.splices, rows.len() + opened.len())
}
