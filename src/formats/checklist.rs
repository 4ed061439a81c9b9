//! A `TODO.md`: each outermost checkbox is a story, and the heading above it is its epic.

use std::ops::Range;

use super::Status;
use super::markdown::{self, Checkbox};
use crate::error::{Error, Result};
use crate::text::Splice;

#[derive(Clone, Debug)]
pub struct Item<'a> {
    pub checkbox: Checkbox,
    /// The heading's text and line.
    pub heading: Option<(&'a str, usize)>,
    /// The item with everything indented below it.
    pub span: Range<usize>,
}

pub fn parse(text: &str) -> Vec<Item<'_>> {
    let mut items: Vec<Item> = Vec::new();
    let (mut heading, mut open) = (None, false);
    for line in markdown::lines(text, 0) {
        let checkbox = line.checkbox();
        let nested = |item: &&mut Item| match &checkbox {
            Some(inner) => inner.indent > item.checkbox.indent + 1,
            None => line.text.starts_with(char::is_whitespace),
        };
        if let Some(item) = items.last_mut().filter(|_| open).filter(nested) {
            item.span.end = line.end;
            continue;
        }
        let checkbox = checkbox.filter(|checkbox| !checkbox.text.is_empty());
        heading = line.heading().map(|found| (found.text, line.number)).or(heading);
        open = checkbox.is_some();
        items.extend(checkbox.map(|checkbox| Item {
            checkbox,
            heading,
            span: line.start..line.end,
        }));
    }
    items
}

impl Item<'_> {
    pub fn status(&self) -> Status {
        let struck = self.checkbox.text.starts_with("~~") && self.checkbox.text.ends_with("~~");
        match self.checkbox.mark {
            'x' | 'X' => Status::Done,
            '~' | '/' => Status::InProgress,
            '-' => Status::Dropped,
            _ if struck => Status::Dropped,
            _ => Status::Backlog,
        }
    }

    /// Marks other than `[x]` are not standard, so only those that `all` already has are written.
    /// Without one, work under way is simply not ticked yet.
    pub fn set(&self, status: Status, all: &[Self]) -> Result<Splice> {
        let in_use = all.iter().find(|item| item.status() == status).map(|item| item.checkbox.mark);
        let mark = match (in_use, status) {
            _ if self.status() == status => self.checkbox.mark,
            (Some(mark), _) if mark != ' ' => mark,
            (_, Status::Done) => 'x',
            _ if status.is_pending() => ' ',
            _ => {
                return Err(Error::input(format!("a checklist has no mark for `{status}`"))
                    .hint("choose from: backlog, done"));
            }
        };
        Ok(Splice::replace(self.checkbox.mark_span.clone(), mark))
    }
}
