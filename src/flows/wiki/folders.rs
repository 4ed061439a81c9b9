//! The two folders, and the wiki's record of what was copied into it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::stamp::{self, Format};
use crate::config::Project;
use crate::error::{Error, IoContext, Result};
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Confined, Disk, Files};

pub(super) const RECORD: &str = ".bmad-sync.json";

#[derive(Clone, Deserialize)]
pub struct Sides {
    /// In the project.
    pub from: String,
    /// From the project's root; it may lie outside.
    pub to: String,
}

pub struct Folders {
    pub(super) from: RelPath,
    pub(super) source: Disk,
    pub(super) wiki: Confined,
}

/// By each copy's path in the wiki.
pub(super) type Record = BTreeMap<RelPath, Copied>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Copied {
    /// Several folders may be mirrored into one wiki, and none removes another's copies.
    pub from: RelPath,
    /// `None` once the copy has been removed, so that a later pull request still removes it.
    pub fingerprint: Option<String>,
}

impl Folders {
    /// Makes the wiki's folder, if its parent is there or it is inside the project.
    pub fn open(project: &Project, sides: &Sides) -> Result<Self> {
        let source = project.root.join(&sides.from).canonicalize().ok().filter(|it| it.is_dir());
        let from = source.as_ref().and_then(|source| RelPath::below(&project.root, source));
        let (source, from) = source.zip(from).ok_or_else(|| {
            Error::input(format!("`{}` is not a folder of this project", sides.from))
                .hint("name the folder to mirror with `--input from=FOLDER`")
        })?;
        let wiki = place_of(&project.root, &sides.to)?;
        if wiki.starts_with(&source) || source.starts_with(&wiki) {
            return Err(Error::input(format!(
                "`{}` and `{from}` lie one inside the other",
                sides.to
            ))
            .hint("give the wiki a folder of its own"));
        }
        std::fs::create_dir_all(&wiki).cannot("create", &wiki)?;
        let wiki = Confined::open(&wiki, &project.runs_dir()?)?;
        Ok(Self { from, source: Disk { root: source }, wiki })
    }

    /// Whether or not git ignores them, as it often does BMAD's output. Links are not followed.
    pub(super) fn sources(&self) -> Result<Vec<RelPath>> {
        let mut walk = ignore::WalkBuilder::new(&self.source.root);
        walk.standard_filters(false).hidden(true).sort_by_file_name(Ord::cmp);
        let mut files = Vec::new();
        for entry in walk.filter_entry(|entry| entry.file_name() != "node_modules").build() {
            // Files that cannot be listed must not pass for deleted.
            let entry = entry.map_err(|cause| Error::input(format!("cannot list {cause}")))?;
            let is_file = entry.file_type().is_some_and(|kind| kind.is_file());
            let path = RelPath::below(&self.source.root, entry.path());
            files.extend(path.filter(|path| is_file && Format::of(path).is_some()));
        }
        Ok(files)
    }

    /// What the copy of `file` should hold; `None` if its source is gone.
    pub(super) fn wanted(&self, file: &RelPath, commit: &str) -> Result<Option<Vec<u8>>> {
        self.source.read(file)?.map(|source| stamp::copy_of(file, source, commit)).transpose()
    }

    pub(super) fn copy(&self, file: &RelPath) -> Result<Option<Vec<u8>>> {
        if self.wiki.resolve(file.as_str())? != *file {
            return Err(Error::input(format!("in the wiki, `{file}` is behind a symbolic link")));
        }
        self.wiki.read(file)
    }

    pub(super) fn record(&self) -> Result<Record> {
        let file = self.wiki.root().join(RECORD);
        let Some(text) = text::read_text(&file)? else { return Ok(Record::new()) };
        serde_json::from_str(&text).map_err(|cause| {
            Error::input(format!("this is not a record of copies: {cause}"))
                .at(file.display(), None)
                .hint("restore it, or delete it: copies that differ then count as edited by hand")
        })
    }
}

/// The wiki's folder with links followed. It need not exist.
fn place_of(root: &Path, written: &str) -> Result<PathBuf> {
    let path = root.join(written);
    let existing = path.ancestors().find(|part| part.exists()).unwrap_or(root);
    let rest = RelPath::below(existing, &path);
    let real = existing.canonicalize().cannot("open", existing)?;
    let is_plausible = |rest: &RelPath| real.starts_with(root) || rest.parent().is_root();
    let rest = rest.filter(|_| !written.starts_with('~'));
    rest.filter(|rest| real.is_dir() && is_plausible(rest))
        .map(|rest| rest.under(&real))
        .ok_or_else(|| {
            Error::input(format!("`{written}` is not a folder"))
                .hint("give its path in full or from the project's root, or create it")
        })
}
