//! Which stories belong to which records.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Result;
use crate::formats::bugs::{Id, LEDGER, Record};
use crate::formats::names;
use crate::paths::RelPath;
use crate::text;
use crate::tracker::{Backlog, Story};
use crate::workspace::Files;

pub struct Links<'a> {
    backlog: &'a Backlog,
    /// By `# Source: bugs.yaml/bug-NNN` comments.
    sourced: BTreeMap<Id, Vec<&'a Story>>,
}

/// What a story says that it was made from.
pub fn source_of(id: Id) -> String {
    format!("{LEDGER}/{id}")
}

/// The story that is written as `1-2`, `Story 1.2` or its key, with this slug or an earlier one.
pub fn story_called<'a>(stories: &'a [Story], written: &str) -> Option<&'a Story> {
    let (name, words) = (names::normal(written), names::words(written));
    let has_number = |story: &&Story| {
        let number = names::words(&story.number);
        let rest = words.strip_prefix(number.as_slice()).filter(|_| !number.is_empty());
        rest.is_some_and(|rest| rest.first().is_none_or(|word| !names::is_numbered(word)))
    };
    let by_key = stories.iter().find(|story| names::normal(story.key.as_str()) == name);
    by_key.or_else(|| stories.iter().find(has_number))
}

impl<'a> Links<'a> {
    pub fn read(files: &dyn Files, backlog: &'a Backlog) -> Result<Self> {
        let mut links = Self { backlog, sourced: BTreeMap::new() };
        let lists = backlog.stories.iter().map(|story| &story.origin.file);
        for list in lists.filter(|list| !list.is_root()).collect::<BTreeSet<_>>() {
            let is_yaml = [".yaml", ".yml"].iter().any(|end| list.name().ends_with(end));
            if let Some(bytes) = if is_yaml { files.read(list)? } else { None } {
                links.read_comments(list, &text::decode(&bytes, list)?);
            }
        }
        Ok(links)
    }

    /// A comment is about the row that it ends or stands above. On an epic it is about each story.
    fn read_comments(&mut self, board: &RelPath, text: &str) {
        let mut rows = BTreeMap::<usize, Vec<&Story>>::new();
        let stories = || self.backlog.stories.iter();
        for epic in self.backlog.epics.iter().filter(|epic| epic.origin.file == *board) {
            let own = stories().filter(|story| story.epic.as_ref() == Some(&epic.key));
            rows.insert(epic.origin.line, own.collect());
        }
        let listed = stories().filter(|story| story.origin.file == *board);
        rows.extend(listed.map(|story| (story.origin.line, vec![story])));

        let lines: Vec<&str> = text.lines().collect();
        for (line, number) in lines.iter().zip(1..) {
            let Some((before, comment)) = line.split_once('#') else { continue };
            let comment = comment.to_lowercase();
            let Some((_, sources)) = comment.split_once("source:") else { continue };
            let ends_a_block = before.trim().is_empty()
                && lines.get(number).is_none_or(|next| next.trim().is_empty());
            let above = rows.get(&(number - 1)).filter(|_| ends_a_block);
            let row = above.or(rows.range(number..).next().map(|(_, stories)| stories));
            let named = sources.split_once(LEDGER).map_or("", |(_, named)| named);
            for (id, _) in named.split(['/', ',', ';', ' ']).filter_map(Id::at_start) {
                self.sourced.entry(id).or_default().extend(row.into_iter().flatten());
            }
        }
    }

    /// Every id that the board names.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.sourced.keys().copied()
    }

    /// `None` stands for one of `sprint_stories` that is not on the board.
    pub fn stories_of(&self, record: &Record) -> Vec<Option<&'a Story>> {
        let called = |written: &str| story_called(&self.backlog.stories, written);
        let related = record.assessment.related_story.iter().flat_map(|it| it.split(','));
        let sourced = self.sourced.get(&record.id).into_iter().flatten().copied();
        let known = related.filter_map(called).chain(sourced).map(Some);
        known.chain(record.sprint_stories.iter().map(|written| called(written))).collect()
    }
}
