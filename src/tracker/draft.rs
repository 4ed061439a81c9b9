//! Changes that are worked out but not written yet.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::paths::RelPath;
use crate::workspace::{Edit, Entry, Files, Removal};

#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub edits: Vec<Edit>,
    pub removals: Vec<Removal>,
    /// What was done, and what the user should know, in sentences.
    pub notes: Vec<String>,
}

/// For a note that would be too long with all of them.
pub(super) fn some_of(names: &[String]) -> String {
    const MOST_NAMED: usize = 3;
    match names.len().checked_sub(MOST_NAMED) {
        Some(more @ 2..) => format!("{} and {more} more", names[..MOST_NAMED].join(", ")),
        _ => names.join(", "),
    }
}

/// Files as they would be after some changes, so that one can build on another or be checked.
pub struct Draft<'a> {
    base: &'a dyn Files,
    changed: BTreeMap<RelPath, Change>,
}

struct Change {
    before: Option<Vec<u8>>,
    after: Option<Vec<u8>>,
}

impl<'a> Draft<'a> {
    pub fn new(base: &'a dyn Files) -> Self {
        Self { base, changed: BTreeMap::new() }
    }

    pub fn add(&mut self, edits: Vec<Edit>) {
        for Edit { path, before, after } in edits {
            self.changed.entry(path).or_insert(Change { before, after: None }).after = Some(after);
        }
    }

    pub(super) fn remove(&mut self, path: &RelPath) -> Result<()> {
        let before = self.base.read(path)?;
        self.changed.entry(path.clone()).or_insert(Change { before, after: None }).after = None;
        Ok(())
    }

    /// At most one change for each file.
    pub fn into_changes(self) -> Changes {
        let mut changes = Changes::default();
        for (path, Change { before, after }) in self.changed {
            match (before, after) {
                (before, Some(after)) if before.as_ref() != Some(&after) => {
                    changes.edits.push(Edit { path, before, after })
                }
                (Some(before), None) => changes.removals.push(Removal { path, before }),
                _ => {}
            }
        }
        changes
    }
}

impl Files for Draft<'_> {
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        self.changed
            .get(path)
            .map_or_else(|| self.base.read(path), |change| Ok(change.after.clone()))
    }

    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>> {
        let mut entries = self.base.list(folder)?;
        entries.retain(|entry| !self.changed.contains_key(&entry.path));
        let near = self
            .changed
            .range(folder.clone()..)
            .take_while(|(path, _)| path.as_str().starts_with(folder.as_str()));
        for (file, _) in near.filter(|(path, change)| {
            change.after.is_some() && *path != folder && path.starts_with(folder)
        }) {
            let mut path = file.clone();
            while path.parent() != *folder {
                path = path.parent();
            }
            entries.push(Entry { is_folder: path != *file, path });
        }
        entries.sort();
        entries.dedup();
        Ok(entries)
    }
}
