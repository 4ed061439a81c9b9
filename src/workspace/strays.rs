//! Takes ignored files out of a worktree while it is checked, since no commit will hold them.

use std::path::{Path, PathBuf};

use super::{Repository, Worktree, write_atomically};
use crate::error::{IoContext, Result};
use crate::paths::RelPath;

const LIST_FILE: &str = "strays";

/// Dependencies and build caches: slow to make again, and never where source code is put.
pub(super) const CACHES: [&str; 14] = [
    "node_modules",
    "target",
    ".venv",
    "venv",
    "__pycache__",
    ".pytest_cache",
    ".mypy_cache",
    ".tox",
    ".gradle",
    ".next",
    ".turbo",
    ".yarn",
    ".cache",
    "obj",
];

/// The cache folder that `path` is, or is in.
pub fn cache_around(path: &RelPath) -> Option<RelPath> {
    let parts: Vec<_> = path.as_str().split('/').collect();
    let place = parts.iter().position(|part| CACHES.contains(part))?;
    // These two are also ordinary names for a module.
    let may_be_source = ["target", "obj"].contains(&parts[place])
        && parts[..place].iter().any(|part| ["src", "lib", "app"].contains(part));
    RelPath::new(&parts[..=place].join("/")).ok().filter(|_| !may_be_source)
}

impl Worktree {
    /// What git ignores in the project, with a wholly ignored folder named once.
    pub async fn ignored(&self, repo: &Repository) -> Result<Vec<RelPath>> {
        let args = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
        let paths = self.git(repo).fields(&args).await?;
        Ok(paths
            .iter()
            .filter_map(|path| repo.in_project(path))
            .filter(|path| !path.is_root())
            .collect())
    }

    /// Moves out all that is ignored but caches and `wanted`, until [`Worktree::bring_back`].
    pub async fn move_strays_out(
        &self,
        repo: &Repository,
        wanted: &[RelPath],
    ) -> Result<Vec<RelPath>> {
        let mut strays = self.ignored(repo).await?;
        let overlaps = |path: &RelPath| {
            wanted.iter().any(|kept| kept.starts_with(path) || path.starts_with(kept))
        };
        strays.retain(|path| cache_around(path).is_none() && !overlaps(path));
        if strays.is_empty() {
            return Ok(strays);
        }
        let (root, aside) = (self.root(repo), self.aside());
        let list: Vec<_> = strays.iter().map(RelPath::as_str).collect();
        write_atomically(&self.private_file(LIST_FILE), list.join("\0").as_bytes())?;
        std::fs::create_dir_all(&aside).cannot("create", &aside)?;
        // One may be inside another, and so be gone already.
        for (number, path) in
            strays.iter().enumerate().filter(|(_, path)| is_there(&path.under(&root)))
        {
            std::fs::rename(path.under(&root), aside.join(number.to_string()))
                .cannot("move", path.as_str())?;
        }
        Ok(strays)
    }

    /// Also after a crash. A file that the checks made again stays, since it is the newer.
    pub fn bring_back(&self, repo: &Repository) -> Result<()> {
        let Ok(list) = std::fs::read_to_string(self.private_file(LIST_FILE)) else { return Ok(()) };
        let (root, aside) = (self.root(repo), self.aside());
        for (number, path) in list.split('\0').enumerate() {
            let (from, to) = (aside.join(number.to_string()), root.join(path));
            // The checks may have put a link on the way, which must not lead the leader outside.
            let leaves =
                to.ancestors().skip(1).take_while(|part| *part != self.path).any(Path::is_symlink);
            if is_there(&from) && !leaves {
                let parent = std::fs::create_dir_all(to.parent().unwrap_or(&root));
                parent.and_then(|()| move_missing(&from, &to)).cannot("move back", path)?;
            }
        }
        let _ = std::fs::remove_dir_all(aside);
        std::fs::remove_file(self.private_file(LIST_FILE))
            .cannot("remove", self.private_file(LIST_FILE))
    }

    /// Beside the worktree, so that moving is a rename.
    pub(super) fn aside(&self) -> PathBuf {
        self.path.with_added_extension("ignored")
    }
}

fn move_missing(from: &Path, to: &Path) -> std::io::Result<()> {
    let is_folder = |path: &Path| path.symlink_metadata().is_ok_and(|found| found.is_dir());
    if !is_there(to) {
        return std::fs::rename(from, to);
    }
    if is_folder(from) && is_folder(to) {
        for entry in std::fs::read_dir(from)? {
            let name = entry?.file_name();
            move_missing(&from.join(&name), &to.join(name))?;
        }
    }
    Ok(())
}

fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}
