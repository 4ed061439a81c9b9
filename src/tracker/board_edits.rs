//! Edits to `sprint-status.yaml`. Each renews its date, and is read back before it is trusted.

use super::source::Source;
use crate::error::{Error, Result};
use crate::formats::board::Board;
use crate::text::Splice;
use crate::workspace::Edit;
use crate::{clock, text};

/// Also gives the board as it is afterwards.
pub fn edit_board(
    source: &Source,
    board: &Board,
    mut splices: Vec<Splice>,
) -> Result<(Vec<Edit>, Board)> {
    splices.iter().try_for_each(|splice| source.check_can_hold(&splice.text, "the new keys"))?;
    if !splices.is_empty() {
        splices.extend(board.touch(source.text(), clock::local().fixed_offset()));
    }
    let edits = source.edit(splices);
    let after = edits.first().map(|edit| text::decode(&edit.after, &source.path)).transpose()?;
    Ok((edits, Board::parse(after.as_deref().unwrap_or(source.text()), &source.path)?))
}

/// For `splices` that are meant to make `added` new rows.
pub fn grow_board(
    source: &Source,
    board: &Board,
    splices: Vec<Splice>,
    added: usize,
) -> Result<Vec<Edit>> {
    let (edits, grown) = edit_board(source, board, splices)?;
    let is_spoilt = grown.tree.flaw.is_some() && board.tree.flaw.is_none();
    if is_spoilt || grown.rows.len() != board.rows.len() + added {
        return Err(cannot_grow(source));
    }
    Ok(edits)
}

pub fn cannot_grow(source: &Source) -> Error {
    Error::input(
        "rows can be added only to a board with one row on each line under `development_status`",
    )
    .at(&source.path, None)
    .hint("add the stories by hand, or make a new board with `gangline sprint plan --board FILE`")
}
