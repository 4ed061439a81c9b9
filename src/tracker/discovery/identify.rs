//! Tells what kind of board a file or folder is.

use crate::error::{Error, Result};
use crate::formats::checklist;
use crate::formats::epics::EpicsFile;
use crate::paths::RelPath;
use crate::tracker::Kind;
use crate::tracker::kinds::tree::EPIC_FILE;
use crate::tracker::kinds::{SpecsTracker, TICKETS_FILE, is_story_name};
use crate::tracker::source::{Source, markdown_stem, named, subfolders};
use crate::tracker::story_files::StoryFiles;
use crate::workspace::Files;

pub type Candidate = (Kind, RelPath);

/// What kind of board the user has pointed at.
pub fn identify(files: &dyn Files, path: &RelPath) -> Result<Candidate> {
    let siblings = files.list(&path.parent())?;
    let entry = siblings.iter().find(|entry| entry.path == *path);
    if path.is_root() || entry.map_or(!files.list(path)?.is_empty(), |entry| entry.is_folder) {
        let mut found = sprint_files(files, path)?;
        found.retain(is_usual_name);
        if found.is_empty()
            && let Some(candidate) = folder_kind(files, path)?
        {
            return Ok(candidate);
        }
        if found.is_empty() && has_story_files(files, path)? {
            return Ok((Kind::Stories, path.clone()));
        }
        return found.pop().map(|board| (Kind::Board, board)).ok_or_else(|| {
            Error::input("this folder holds no board, epic folders, specs, tickets or story files")
                .at(path, None)
                .hint("name the board's own file")
        });
    }
    let Some(source) = Source::read(files, path)? else {
        return Err(Error::input(format!("the board {path} does not exist"))
            .hint("check the path; `gangline sprint plan` makes a board from epics.md")
            .suggest(
                path.name(),
                siblings.iter().map(|entry| entry.path.name()).filter(|name| name.ends_with("ml")),
            ));
    };
    let is_list = || {
        source
            .text()
            .lines()
            .find(|line| line.starts_with(|c: char| c.is_alphabetic()) || line.starts_with("- "))
            .is_some_and(|line| line.starts_with('-'))
    };
    Ok(match path.name().to_lowercase().as_str() {
        TICKETS_FILE => {
            folder_kind(files, &path.parent())?.unwrap_or((Kind::Tickets, path.parent()))
        }
        "stories.yaml" if is_list() => (Kind::Specs, path.parent()),
        EPIC_FILE if EpicsFile::parse(source.text()).stories.is_empty() => {
            (Kind::EpicTree, path.parent().parent())
        }
        _ if markdown_stem(path).is_none() => (Kind::Board, path.clone()),
        _ if !EpicsFile::parse(source.text()).stories.is_empty() => (Kind::Stories, path.clone()),
        _ if !checklist::parse(source.text()).is_empty() => (Kind::Checklist, path.clone()),
        _ => {
            return Err(Error::input("this file has neither story headings nor checkboxes")
                .at(path, None)
                .hint("write each story as `### Story 1.1: Title` or as `- [ ] Title`"));
        }
    })
}

pub fn folder_kind(files: &dyn Files, folder: &RelPath) -> Result<Option<Candidate>> {
    if named(files, folder, TICKETS_FILE)?.is_some() {
        // An epic's tickets refer to those of the other epics in its initiative.
        let is_epic = named(files, &folder.parent(), TICKETS_FILE)?.is_some();
        return Ok(Some((Kind::Tickets, if is_epic { folder.parent() } else { folder.clone() })));
    }
    for inner in subfolders(files, folder)? {
        if inner.name().starts_with(|c: char| c.is_ascii_digit())
            && named(files, &inner, EPIC_FILE)?.is_some()
        {
            return Ok(Some((Kind::EpicTree, folder.clone())));
        }
    }
    Ok((!SpecsTracker::lists(files, folder)?.is_empty()).then(|| (Kind::Specs, folder.clone())))
}

pub fn has_story_files(files: &dyn Files, folder: &RelPath) -> Result<bool> {
    let index = StoryFiles::index(files, std::slice::from_ref(folder))?;
    Ok(index.all.iter().any(|(path, _)| is_story_name(path)))
}

/// The files in `folder` that are named like a board.
pub fn sprint_files(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
    let is_board = |path: &RelPath| {
        let name = path.name().to_lowercase().replace('_', "-");
        let is_copy = ["template", "backup", "archive", "example", ".bak", ".old"]
            .iter()
            .any(|word| name.contains(word));
        name.starts_with("sprint-status")
            && (name.ends_with(".yaml") || name.ends_with(".yml"))
            && !is_copy
    };
    Ok(files
        .list(folder)?
        .into_iter()
        .filter(|entry| !entry.is_folder)
        .map(|entry| entry.path)
        .filter(is_board)
        .collect())
}

pub fn is_usual_name(board: &RelPath) -> bool {
    board.name().to_lowercase().replace('_', "-").starts_with("sprint-status.")
}
