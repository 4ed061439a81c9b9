//! Starts a flat board, and adds rows to one.

use chrono::{DateTime, FixedOffset};

use super::rows::is_named;
use super::{Board, Row, stamp};
use crate::formats::yaml::quote;
use crate::text::Splice;

/// A board with BMAD's header fields and no rows.
pub fn empty(project: &str, story_location: &str, now: DateTime<FixedOffset>) -> String {
    let date = now.format(stamp::USUAL);
    format!(
        "# Stories: backlog, ready-for-dev, in-progress, review, done\n\
         # Epics: backlog, in-progress, done\n\
         # Retrospectives: optional, done\n\n\
         generated: {date}\nlast_updated: {date}\nproject: {}\nproject_key: NOKEY\n\
         tracking_system: file-system\nstory_location: {}\n\ndevelopment_status:\n",
        quote(project),
        quote(story_location),
    )
}

/// Collects new rows for a flat board. Those added at one place keep their order.
pub struct Growth<'a> {
    text: &'a str,
    indent: &'a str,
    /// The end of the `development_status` line.
    top: usize,
    is_empty: bool,
    pub splices: Vec<Splice>,
}

impl<'a> Growth<'a> {
    /// `None` for a nested board. `text` is what `board` was parsed from.
    pub fn new(board: &Board, text: &'a str) -> Option<Self> {
        let entries = board.tree.root.entries();
        let (name, block) =
            entries.iter().find(|(name, _)| is_named(name, "development_status"))?;
        let first = board.rows.first().and_then(|row| row.name.as_ref());
        let line =
            first.map(|name| &text[text[..name.span.start].rfind('\n').map_or(0, |at| at + 1)..]);
        let indent = line.map_or("  ", |line| &line[..line.len() - line.trim_start().len()]);
        let top = line_end(text, name.span.end);
        // Rows cannot follow `{}` or `null`.
        let blank = ["{}", "null", "~"]
            .into_iter()
            .find(|blank| text[block.span.start..].starts_with(blank));
        let blank = blank.filter(|_| board.rows.is_empty());
        let after_colon = text[..block.span.start].trim_end().len();
        let splices =
            blank.map(|blank| Splice::replace(after_colon..block.span.start + blank.len(), ""));
        let (is_empty, splices) = (board.rows.is_empty(), splices.into_iter().collect());
        board.is_flat.then_some(Self { text, indent, top, is_empty, splices })
    }

    /// Adds a row below `after`, or else at the top. A new epic gets a blank line before it.
    pub fn add(&mut self, after: Option<&Row>, key: &str, word: &str, opens_epic: bool) {
        let end = |row: &Row| {
            row.fields
                .iter()
                .flat_map(|fields| fields.entries().last())
                .map(|(_, value)| value)
                .chain(&row.value)
                .map(|node| node.span.end)
                .max()
        };
        let offset = after.and_then(end).map_or(self.top, |end| line_end(self.text, end));
        let gap = if opens_epic && !std::mem::take(&mut self.is_empty) { "\n" } else { "" };
        self.splices.push(Splice::insert(offset, format!("\n{gap}{}{key}: {word}", self.indent)));
    }

    pub fn rename(&mut self, row: &Row, key: &str) {
        self.splices.extend(row.name.as_ref().map(|name| name.set(key)));
    }
}

fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |at| offset + at)
}
