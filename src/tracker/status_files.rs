//! Writes a status into a story's or an epic's own file.

use super::Draft;
use super::source::{Source, new_file};
use crate::error::Result;
use crate::formats::{Status, Vocabulary};
use crate::paths::RelPath;
use crate::text::Splice;
use crate::workspace::{Edit, Files};

/// Sets the status in a Markdown file, if that exists. Without a `vocabulary` the file only
/// mirrors a status that is kept elsewhere, and its own looks decide.
pub fn set_file_status(
    files: &dyn Files,
    path: &RelPath,
    status: Status,
    vocabulary: Option<Vocabulary>,
) -> Result<Vec<Edit>> {
    let Some(source) = Source::read(files, path)? else { return Ok(Vec::new()) };
    let story = source.story()?;
    if vocabulary.is_none() && story.vocabulary().word(status).is_err() {
        return Ok(Vec::new());
    }
    let splices = story.set_status(status, vocabulary.unwrap_or(story.vocabulary()));
    Ok(source.edit(splices.map_err(|error| error.at(path, story.status_line))?))
}

/// Sets the status in a file that needs front matter. If the file or that is missing, it is made
/// of the `front_matter` for the status's word.
pub fn set_or_create(
    files: &dyn Files,
    path: RelPath,
    status: Status,
    vocabulary: Vocabulary,
    front_matter: impl FnOnce(&str) -> String,
) -> Result<Vec<Edit>> {
    let word = || vocabulary.word(status).map_err(|error| error.at(&path, None));
    let Some(source) = Source::read(files, &path)? else {
        let created = new_file(path.clone(), front_matter(word()?));
        return Ok(Vec::from_iter((status != Status::Backlog).then_some(created)));
    };
    let mut draft = Draft::new(files);
    if source.story()?.front_matter.is_none() {
        draft.add(source.edit(vec![Splice::insert(0, front_matter(word()?) + "\n")]));
    }
    draft.add(set_file_status(&draft, &path, status, Some(vocabulary))?);
    Ok(draft.into_changes().edits)
}
