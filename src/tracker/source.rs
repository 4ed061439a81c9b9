//! Planning files as they were read, and edits that are not written yet.

use super::{Code, Place, Problem};
use crate::error::{Error, Result};
use crate::formats::markdown;
use crate::formats::story::StoryFile;
use crate::formats::yaml::Tree;
use crate::paths::RelPath;
use crate::text::{Document, Splice};
use crate::workspace::{Edit, Files};

pub struct Source {
    pub path: RelPath,
    pub document: Document,
    bytes: Vec<u8>,
}

impl Source {
    pub fn read(files: &dyn Files, path: &RelPath) -> Result<Option<Self>> {
        let Some(bytes) = files.read(path)? else { return Ok(None) };
        Ok(Some(Self { path: path.clone(), document: Document::decode(&bytes, path)?, bytes }))
    }

    pub fn require(files: &dyn Files, path: &RelPath) -> Result<Self> {
        Self::read(files, path)?.ok_or_else(|| {
            Error::input("there is no such file")
                .at(path, None)
                .hint("restore it, or choose another board with --board FILE")
        })
    }

    pub fn text(&self) -> &str {
        self.document.text()
    }

    pub fn story(&self) -> Result<StoryFile> {
        StoryFile::parse(self.text(), &self.path)
    }

    /// `what` names `text` for the user.
    pub fn check_can_hold(&self, text: &str, what: &str) -> Result<()> {
        if self.document.can_hold(text) {
            return Ok(());
        }
        Err(Error::input(format!("the file's encoding lacks some letters of {what}"))
            .at(&self.path, None)
            .hint("save it as UTF-8"))
    }

    /// Fenced code that is open at `offset` is closed, or it would swallow what is added.
    pub fn insert_block(&self, offset: usize, text: &str) -> Vec<Edit> {
        let closed = markdown::with_code_closed(&self.text()[..offset]);
        self.edit(vec![Splice::insert(offset, format!("{}\n\n{text}", &closed[offset..]))])
    }

    /// No edit if the bytes stay the same.
    pub fn edit(&self, splices: Vec<Splice>) -> Vec<Edit> {
        let after = self.document.edited(splices);
        let edit = Edit { path: self.path.clone(), before: Some(self.bytes.clone()), after };
        Some(edit).filter(|edit| edit.after != self.bytes).into_iter().collect()
    }
}

pub fn new_file(path: RelPath, text: impl Into<Vec<u8>>) -> Edit {
    Edit { path, before: None, after: text.into() }
}

/// The warning for YAML that had to be read line by line.
pub fn flaw(path: &RelPath, tree: &Tree) -> Option<Problem> {
    let flaw = tree.flaw.as_ref()?;
    let message = format!("not valid YAML ({}), so it was read line by line", flaw.cause);
    Some(Place::new(path, flaw.line).problem(Code::InvalidYaml, message))
}

/// A Markdown file's name without its extension.
pub fn markdown_stem(path: &RelPath) -> Option<&str> {
    let (stem, extension) = path.name().rsplit_once('.')?;
    ["md", "markdown"].iter().any(|known| known.eq_ignore_ascii_case(extension)).then_some(stem)
}

/// The Markdown files directly inside `folder`.
pub fn markdown_files(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
    let paths =
        files.list(folder)?.into_iter().filter(|entry| !entry.is_folder).map(|entry| entry.path);
    Ok(paths.filter(|path| markdown_stem(path).is_some()).collect())
}

/// The folders directly inside `folder`, but for those that hold no live plans.
pub fn subfolders(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
    const PASSED_OVER: [&str; 6] =
        ["node_modules", "target", "fixtures", "templates", "backup", "backups"];
    let paths =
        files.list(folder)?.into_iter().filter(|entry| entry.is_folder).map(|entry| entry.path);
    Ok(paths
        .filter(|path| !path.name().starts_with('.') && !PASSED_OVER.contains(&path.name()))
        .collect())
}

/// The file in `folder` that has this name in any letter case.
pub fn named(files: &dyn Files, folder: &RelPath, name: &str) -> Result<Option<RelPath>> {
    let entries = files.list(folder)?.into_iter().filter(|entry| !entry.is_folder);
    let found =
        entries.map(|entry| entry.path).filter(|path| path.name().eq_ignore_ascii_case(name));
    Ok(found.max_by_key(|path| path.name() == name))
}
