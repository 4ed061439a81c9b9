//! Files under one folder, for agents: no path and no symbolic link leads out of it.

use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use cap_std::fs::Dir;

use crate::error::{Error, IoContext, Result};
use crate::paths::RelPath;
use crate::text;

/// Left behind only by a crash, and replaced when the write is repeated.
const DRAFT_SUFFIX: &str = ".gangline-draft";

pub struct Confined {
    /// Checks each path as it is opened, so a link swapped in after [`Confined::resolve`] fails.
    dir: Dir,
    root: PathBuf,
    forbidden: PathBuf,
}

impl Confined {
    /// `forbidden` stays out of reach even if it lies inside `root`.
    pub fn open(root: &Path, forbidden: &Path) -> Result<Self> {
        let root = root.canonicalize().cannot("open", root)?;
        let dir =
            Dir::open_ambient_dir(&root, cap_std::ambient_authority()).cannot("open", &root)?;
        let forbidden = forbidden.canonicalize().unwrap_or_else(|_| forbidden.to_owned());
        Ok(Self { dir, root, forbidden })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where `path` really leads, once links are followed. It need not exist.
    pub fn resolve(&self, path: &str) -> Result<RelPath> {
        let outside = || Error::input(format!("`{path}` is outside the working folder"));
        let relative = Path::new(path).strip_prefix(&self.root).ok().and_then(Path::to_str);
        let written = RelPath::new(relative.unwrap_or(path))?.under(&self.root);
        let existing = written.ancestors().find(|part| part.symlink_metadata().is_ok());
        let existing = existing.ok_or_else(outside)?;
        let real = existing.canonicalize().map_err(|_| {
            Error::input(format!("`{path}` goes through a symbolic link that leads nowhere"))
        })?;
        let real = real.join(written.strip_prefix(existing).map_err(|_| outside())?);
        if real.starts_with(&self.forbidden) {
            return Err(outside());
        }
        RelPath::below(&self.root, &real).ok_or_else(outside)
    }

    /// A missing file is `None`.
    pub fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        let name = path.to_string();
        let metadata = match self.dir.metadata(&name) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            metadata => metadata.cannot("read", &name)?,
        };
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a folder" } else { "not a regular file" };
            return Err(Error::input(format!("`{path}` is {kind}")));
        }
        text::check_size(metadata.len(), path)?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        let file = self.dir.open(&name).cannot("read", &name)?;
        file.take(metadata.len()).read_to_end(&mut bytes).cannot("read", &name)?;
        Ok(Some(bytes))
    }

    /// Atomic and durable. Folders are created, and an existing file keeps its permissions.
    pub fn write(&self, path: &RelPath, bytes: &[u8]) -> std::io::Result<()> {
        let (name, folder) = (path.to_string(), path.parent().to_string());
        let draft = format!("{name}{DRAFT_SUFFIX}");
        let old = self.dir.metadata(&name).ok();
        if old.as_ref().is_some_and(|old| old.is_dir()) {
            return Err(ErrorKind::IsADirectory.into());
        }
        self.dir.create_dir_all(&folder)?;
        let _ = self.dir.remove_file(&draft);
        let write = || {
            let mut file = self.dir.create(&draft)?;
            if let Some(old) = old {
                file.set_permissions(old.permissions())?;
            }
            file.write_all(bytes)?;
            file.sync_all()?;
            self.dir.rename(&draft, &self.dir, &name)?;
            self.dir.open(&folder)?.sync_all()
        };
        write().inspect_err(|_| drop(self.dir.remove_file(&draft)))
    }

    /// Durable. A file that is not there counts as removed.
    pub fn remove(&self, path: &RelPath) -> std::io::Result<()> {
        match self.dir.remove_file(path.to_string()) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed.and_then(|()| self.dir.open(path.parent().to_string())?.sync_all()),
        }
    }

    /// The files at or under `start` that git does not ignore, sorted. Links are not followed.
    pub fn walk(&self, start: &RelPath) -> impl Iterator<Item = RelPath> + use<> {
        let (root, forbidden) = (self.root.clone(), self.forbidden.clone());
        ignore::WalkBuilder::new(start.under(&root))
            .hidden(false)
            .parents(!start.is_root())
            .sort_by_file_name(Ord::cmp)
            .filter_entry(move |entry| entry.file_name() != ".git" && entry.path() != forbidden)
            .build()
            .flatten()
            .filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()))
            .filter_map(move |entry| RelPath::below(&root, entry.path()))
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn no_path_or_link_leads_outside_into_git_or_into_the_logs() {
        let top = tempfile::tempdir().unwrap();
        let root = top.path().join("work");
        for folder in [".git", "logs", "src"] {
            std::fs::create_dir_all(root.join(folder)).unwrap();
        }
        let links = [("up", ".."), ("git", ".git"), ("l", "logs"), ("new", "../x"), ("s", "src")];
        links.iter().for_each(|(link, target)| symlink(target, root.join(link)).unwrap());
        let files = Confined::open(&root, &root.join("logs")).unwrap();

        let outside = top.path().join("x").display().to_string();
        for path in ["../x", &outside, "up/x", ".git/x", "git/x", "logs/x", "l/x", "new", "new/y"] {
            assert!(files.resolve(path).is_err(), "{path}");
        }
        let absolute = files.root().join("src/a/b").display().to_string();
        for path in ["s/a/b", "up/work/src/a/b", &absolute] {
            assert_eq!(files.resolve(path).unwrap().as_str(), "src/a/b");
        }
    }
}
