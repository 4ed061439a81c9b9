//! Turns a new arrangement of a tree's pages into the changes that bring it about.

use std::collections::HashSet;

use super::references::{Renaming, retitle};
use crate::error::{Error, Result};
use crate::formats::front_matter;
use crate::formats::story::with_section;
use crate::limits::STORY_FOLDER_DEPTH;
use crate::paths::RelPath;
use crate::text::Splice;
use crate::tracker::Draft;
use crate::tracker::kinds::tree::{EPIC_FILE, Folder, Page, number_of};

use crate::workspace::{Edit, Files};

/// An epic as it is to be.
pub struct Arranged<'a> {
    pub name: String,
    pub from: &'a Folder,
    /// Epics that are merged into this one.
    pub merged: Vec<&'a Folder>,
    /// Each story's name, and its page.
    pub stories: Vec<(String, &'a Page)>,
    /// The names of stories that are new to the epic.
    pub arrivals: Vec<String>,
}

impl<'a> Arranged<'a> {
    pub fn as_it_is(from: &'a Folder) -> Self {
        let stories = from.stories.iter().map(|page| (page.name().to_owned(), page)).collect();
        Self {
            name: from.path.name().to_owned(),
            from,
            merged: Vec::new(),
            stories,
            arrivals: Vec::new(),
        }
    }

    fn origins(&self) -> impl Iterator<Item = &'a Folder> {
        [self.from].into_iter().chain(self.merged.clone())
    }
}

/// Writes the pages under their new names. `retitled` is a page that also gets a new title.
pub fn arrange<'f>(
    files: &'f dyn Files,
    root: &RelPath,
    epics: &[Arranged],
    retitled: Option<(&RelPath, &str)>,
) -> Result<(Draft<'f>, Vec<String>)> {
    let (mut renaming, mut notes) = (Renaming::default(), Vec::new());
    for epic in epics {
        for old in epic.origins().map(|folder| folder.path.name()) {
            renaming.folders.insert(old.to_owned(), epic.name.clone());
            renaming.numbers.insert(number_of(old), epic.name.clone());
            notes.extend((old != epic.name).then(|| format!("{old} → {}", epic.name)));
        }
        for (name, page) in &epic.stories {
            let key = format!("{}/{name}", epic.name);
            let is_own_change = name != page.name() || page.source.path.parent() != epic.from.path;
            notes.extend(is_own_change.then(|| format!("{} → {key}", page.key())));
            renaming.stories.insert(page.key(), key);
        }
    }
    let edited = |page: &Page, mut splices: Vec<Splice>| {
        let title = retitled.filter(|(path, _)| **path == page.source.path);
        splices.extend(title.into_iter().flat_map(|(_, title)| retitle(page, title)));
        page.source.document.edited(splices)
    };

    let mut moves = Vec::new();
    let mut draft = Draft::new(files);
    for epic in epics {
        let folder = root.join(&epic.name)?;
        for (name, page) in &epic.stories {
            let extension = &page.source.path.name()[page.name().len()..];
            moves.push((
                page.source.path.clone(),
                folder.join(&format!("{name}{extension}"))?,
                edited(page, renaming.story(page, &epic.name)),
            ));
        }
        let merged: Vec<&Page> =
            epic.merged.iter().filter_map(|folder| folder.epic.as_ref()).collect();
        let page = epic.from.epic.as_ref();
        if let Some(page) = page {
            let mut splices = renaming.sequence(page, &epic.name, &epic.arrivals);
            let dropped: Vec<_> = splices.iter().map(|splice| splice.range.clone()).collect();
            let is_kept =
                |splice: &Splice| !dropped.iter().any(|range| range.contains(&splice.range.start));
            splices.extend(renaming.epic(page, &epic.name, &merged).into_iter().filter(is_kept));
            let mut bytes = edited(page, splices);
            for other in &merged {
                let text = crate::text::decode(
                    &edited(other, renaming.epic(other, &epic.name, &[])),
                    &other.source.path,
                )?;
                let heading = format!("Merged from {}", other.title().unwrap_or_default());
                bytes =
                    with_section(&bytes, &page.source.path, &heading, front_matter::body(&text))?;
                draft.remove(&other.source.path)?;
            }
            moves.push((page.source.path.clone(), folder.join(page.source.path.name())?, bytes));
        } else if !merged.is_empty() {
            return Err(Error::input(format!(
                "{} has no {EPIC_FILE} to merge into",
                epic.from.path
            ))
            .hint("add one"));
        }
        for origin in epic.origins().filter(|origin| origin.path != folder) {
            let pages: HashSet<&RelPath> =
                origin.stories.iter().chain(&origin.epic).map(|page| &page.source.path).collect();
            for path in
                all_files(files, &origin.path)?.into_iter().filter(|path| !pages.contains(path))
            {
                let inside = &path.as_str()[origin.path.as_str().len() + 1..];
                moves.push((
                    path.clone(),
                    folder.join(inside)?,
                    files.read(&path)?.unwrap_or_default(),
                ));
            }
        }
    }
    for (from, _, _) in &moves {
        draft.remove(from)?;
    }
    for (from, path, after) in moves {
        if draft.read(&path)?.is_some() {
            return Err(Error::input(format!("{from} would overwrite {path}"))
                .hint("rename one of the two first"));
        }
        draft.add(vec![Edit { before: files.read(&path)?, path, after }]);
    }
    Ok((draft, notes))
}

fn all_files(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
    let (mut found, mut level) = (Vec::new(), vec![folder.clone()]);
    for _ in 0..STORY_FOLDER_DEPTH {
        for folder in std::mem::take(&mut level) {
            for entry in files.list(&folder)? {
                if entry.is_folder { &mut level } else { &mut found }.push(entry.path);
            }
        }
    }
    match level.first() {
        Some(deep) => Err(Error::input(format!("{deep} is nested too deep to be moved"))
            .hint("move it out of the epic's folder first")),
        None => Ok(found),
    }
}
