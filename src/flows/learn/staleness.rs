//! Whether the code that an entry is about is still there.

use std::collections::HashMap;
use std::path::Path;

use crate::error::Result;
use crate::formats::playbook::{Entry, Label, Playbook, name_of};
use crate::paths::RelPath;
use crate::text::{self, one_line};
use crate::workspace::{Files, Oid, Repository};

const GONE: &str = "is no longer in";

/// A version of the project's files, each read once, with its spacing evened out.
pub struct Sources<'a> {
    files: &'a dyn Files,
    read: HashMap<String, Option<String>>,
}

impl<'a> Sources<'a> {
    pub fn of(files: &'a dyn Files) -> Self {
        Self { files, read: HashMap::new() }
    }

    /// Why the entry is not to be loaded.
    pub fn staleness(&mut self, entry: &Entry) -> Option<String> {
        if let Some(mark) = entry.get(Label::Stale).filter(|mark| !is_leaders(mark, entry)) {
            return Some(mark.to_owned());
        }
        self.lack_of(entry.get(Label::File), entry.get(Label::Code))
    }

    pub fn lack_of(&mut self, file: Option<&str>, code: Option<&str>) -> Option<String> {
        let file = file?;
        if !self.has(file) {
            return Some(format!("{file} {GONE} the project"));
        }
        (!self.holds(file, code?)).then(|| format!("its code {GONE} {file}"))
    }

    /// Follows code that has moved, and marks the entries whose code is gone. Says if any changed.
    pub async fn keep_up(
        &mut self,
        book: &mut Playbook,
        repo: &Repository,
        base: &Oid,
        tree: &Oid,
    ) -> Result<bool> {
        let mut splices = Vec::new();
        for entry in &book.entries {
            let stale = self.staleness(entry);
            let is_news = stale.is_some() && entry.get(Label::Stale).is_none();
            // A check that names the old file could fail every later change, so it lapses with it.
            let is_free = |file: &&str| {
                let name = file.rsplit('/').next().unwrap_or_default();
                entry.check().is_none_or(|check| !check.contains(name))
            };
            let moved = match entry.get(Label::File).filter(is_free).filter(|_| is_news) {
                Some(old) if entry.get(Label::Code).is_none() => {
                    new_name(repo, base, tree, old).await?
                }
                Some(_) => self.new_home(entry, repo, tree).await?,
                None => None,
            };
            splices.extend(match moved {
                Some(file) => book.set(entry, Label::File, Some(file.as_str())),
                None => book.set(entry, Label::Stale, stale.as_deref()),
            });
        }
        let is_changed = !splices.is_empty();
        book.apply(splices).map(|()| is_changed)
    }

    /// Another file of the same kind that has the entry's code. A document may only quote it.
    pub async fn new_home(
        &mut self,
        entry: &Entry,
        repo: &Repository,
        tree: &Oid,
    ) -> Result<Option<RelPath>> {
        let Some((old, code)) = entry.get(Label::File).zip(entry.get(Label::Code)) else {
            return Ok(None);
        };
        let is_alike =
            |new: &RelPath| Path::new(new.as_str()).extension() == Path::new(old).extension();
        self.locate(repo, tree, code, &[], is_alike).await
    }

    /// A file of `tree` that has `code`, and is `wanted`. The `likely` ones are tried first.
    pub async fn locate(
        &mut self,
        repo: &Repository,
        tree: &Oid,
        code: &str,
        likely: &[RelPath],
        wanted: impl Fn(&RelPath) -> bool,
    ) -> Result<Option<RelPath>> {
        let mut fits = |path: &&RelPath| {
            wanted(path) && name_of(path.name()).is_none() && self.holds(path.as_str(), code)
        };
        if let Some(path) = likely.iter().find(&mut fits) {
            return Ok(Some(path.clone()));
        }
        let longest = code.split_whitespace().max_by_key(|word| word.len()).unwrap_or_default();
        Ok(repo.files_with(tree, longest).await?.iter().find(fits).cloned())
    }

    /// Whether there is such a file or folder.
    pub fn has(&mut self, file: &str) -> bool {
        self.text(file).is_some()
    }

    fn holds(&mut self, file: &str, code: &str) -> bool {
        self.text(file).is_some_and(|text| text.contains(&one_line(code)))
    }

    fn text(&mut self, file: &str) -> Option<&str> {
        if !self.read.contains_key(file) {
            self.read.insert(file.to_owned(), self.load(file));
        }
        self.read.get(file)?.as_deref()
    }

    /// Empty for what exists and is not text.
    fn load(&self, file: &str) -> Option<String> {
        let path = RelPath::new(file).ok()?;
        match self.files.read(&path) {
            Ok(Some(bytes)) => Some(one_line(&text::decode(&bytes, file).unwrap_or_default())),
            Ok(None) => (!self.files.list(&path).ok()?.is_empty()).then(String::new),
            Err(_) => Some(String::new()),
        }
    }
}

/// Tells the leader's marks, which it takes back if the code returns, from those of a person, who
/// may well write `Redis is no longer in use`.
fn is_leaders(mark: &str, entry: &Entry) -> bool {
    // The mark keeps the old path when a person corrects `File`.
    let is_file = |it: &str| it.contains(['.', '/']) || entry.get(Label::File) == Some(it);
    mark.split_once(&format!(" {GONE} ")).is_some_and(|(what, place)| {
        what == "its code" || (place == "the project" && is_file(what))
    })
}

/// What git takes the file `old` to be renamed to between `base` and `tree`.
async fn new_name(repo: &Repository, base: &Oid, tree: &Oid, old: &str) -> Result<Option<RelPath>> {
    let diff = repo.diff(base, tree).await?;
    let renamed = |rest: &str| {
        let mut lines = rest.lines();
        let from = repo.in_project(lines.next()?)?;
        repo.in_project(lines.next()?.strip_prefix("rename to ")?).filter(|_| from.as_str() == old)
    };
    Ok(diff.split("\nrename from ").skip(1).find_map(renamed))
}
