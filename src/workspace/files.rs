//! A project's files, read the same way from a folder or from a commit.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, IoContext, Result};
use crate::paths::RelPath;
use crate::text;

pub trait Files: Send + Sync {
    /// A missing file is `None`; one past the size limit is an error.
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>>;

    /// What is directly inside `folder`, sorted by path. A missing folder is empty.
    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>>;
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub path: RelPath,
    pub is_folder: bool,
}

/// A change to one file, which the caller puts in a commit or on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub path: RelPath,
    /// What the change was worked out from. `None` means that there was no such file.
    pub before: Option<Vec<u8>>,
    pub after: Vec<u8>,
}

/// A file to delete, and what it held when that was decided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Removal {
    pub path: RelPath,
    pub before: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Disk {
    pub root: PathBuf,
}

impl Disk {
    /// Writes nothing if any of the files has changed since its edit was worked out.
    pub fn apply(&self, edits: &[Edit]) -> Result<()> {
        self.apply_and_remove(edits, &[])
    }

    /// Files are removed last, so that an interrupted move leaves two copies rather than none.
    pub fn apply_and_remove(&self, edits: &[Edit], removals: &[Removal]) -> Result<()> {
        // Two gangline processes must not both pass the check before either has written. A file
        // system without locks still gets the check.
        let _lock = std::fs::File::open(&self.root).inspect(|root| drop(root.lock()));
        let edited = edits.iter().map(|edit| (&edit.path, edit.before.as_ref()));
        let removed = removals.iter().map(|removal| (&removal.path, Some(&removal.before)));
        for (path, before) in edited.chain(removed) {
            if self.read(path)?.as_ref() != before {
                return Err(Error::failed("the file changed while gangline was editing it")
                    .at(path, None)
                    .hint("nothing was written; run the command again"));
            }
        }
        for edit in edits {
            write_atomically(&edit.path.under(&self.root), &edit.after)?;
        }
        for Removal { path, .. } in removals {
            let file = path.under(&self.root);
            std::fs::remove_file(&file).cannot("remove", &file)?;
            let mut folder = path.parent();
            while !folder.is_root() && std::fs::remove_dir(folder.under(&self.root)).is_ok() {
                folder = folder.parent();
            }
        }
        Ok(())
    }
}

impl Files for Disk {
    fn read(&self, path: &RelPath) -> Result<Option<Vec<u8>>> {
        text::read_bytes(&path.under(&self.root))
    }

    fn list(&self, folder: &RelPath) -> Result<Vec<Entry>> {
        let dir = folder.under(&self.root);
        if !dir.is_dir() {
            return Ok(Vec::new());
        }
        let mut entries = Vec::new();
        for entry in std::fs::read_dir(&dir).cannot("list", &dir)? {
            let entry = entry.cannot("list", &dir)?;
            let (found, is_file) =
                (entry.path(), entry.file_type().is_ok_and(|kind| kind.is_file()));
            if let Some(path) = RelPath::below(&self.root, &found) {
                entries.push(Entry { path, is_folder: !is_file && found.is_dir() });
            }
        }
        entries.sort();
        Ok(entries)
    }
}

pub(super) fn temporary_folder() -> Result<tempfile::TempDir> {
    tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())
}

/// After a crash the file holds either its old content or all of `bytes`. Its permissions are
/// kept, and so is a symbolic link to it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(Path::new("."));
    let write = || {
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new()
            .prefix(".gangline-")
            .permissions(std::fs::Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        if let Ok(old) = std::fs::metadata(path) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        std::fs::File::open(folder)?.sync_all()
    };
    write().cannot("write", path)
}

/// For a token. It appears whole, and only its owner can read it.
pub fn write_privately(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        // Created with mode 0600.
        let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
        draft.write_all(bytes)?;
        draft.persist(path).map(drop).map_err(std::io::Error::from)
    };
    write().cannot("write", path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_written_when_one_file_changed_meanwhile() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk { root: folder.path().to_owned() };
        std::fs::write(disk.root.join("board"), "edited by hand").unwrap();
        let edit = |name, before: Option<&str>| Edit {
            path: RelPath::new(name).unwrap(),
            before: before.map(Into::into),
            after: "new".into(),
        };
        let error = disk.apply(&[edit("story", None), edit("board", Some("old"))]).unwrap_err();
        assert_eq!(error.to_string(), "board: the file changed while gangline was editing it");
        assert_eq!(disk.list(&RelPath::root()).unwrap().len(), 1);
        assert_eq!(std::fs::read(disk.root.join("board")).unwrap(), b"edited by hand");
    }
}
