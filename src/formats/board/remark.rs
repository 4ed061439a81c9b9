//! A comment of gangline's own at the end of a row's line.

use super::{Board, RowKind};
use crate::text::Splice;

impl Board {
    /// Writes `# {word} {remark}` after any other comment, in place of an earlier one with that
    /// word and a number. `None` if there is no such row, or its line cannot take a comment.
    pub fn remark(
        &self,
        text: &str,
        (kind, key): (RowKind, &str),
        word: &str,
        remark: &str,
    ) -> Option<Splice> {
        let own = self.rows.iter().rev().filter(|row| row.kind == kind && row.key == key);
        let row = own.max_by_key(|row| row.status().rank())?;
        if self.rows.iter().filter(|other| other.line == row.line).count() > 1 {
            return None;
        }
        let start: usize = text.split_inclusive('\n').take(row.line - 1).map(str::len).sum();
        let line = text[start..].lines().next()?.trim_end();
        let opening = format!("# {word} ");
        let is_dated =
            |at: &usize| line[at + opening.len()..].starts_with(|c: char| c.is_ascii_digit());
        let splice = match line.rfind(&opening).filter(is_dated) {
            Some(at) => {
                let length = line[at + 1..].split('#').next()?.trim_end().len() + 1;
                Splice::replace(start + at..start + at + length, format!("{opening}{remark}"))
            }
            None => Splice::insert(start + line.len(), format!("  {opening}{remark}")),
        };
        // Inside a value that spans lines, it would be part of that value.
        let mut edited = text.to_owned();
        edited.replace_range(splice.range.clone(), &splice.text);
        let after = Self::parse(&edited, "").ok()?;
        let is_same = after.tree.flaw.is_some() == self.tree.flaw.is_some()
            && after.statuses().eq(self.statuses());
        is_same.then_some(splice)
    }

    fn statuses(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.rows.iter().map(|row| (row.key.as_str(), row.raw_status()))
    }
}
