//! Planning files that git ignores: copied into a worktree, and written back once its work is merged.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Planning;
use crate::agent::Reference;
use crate::error::Result;
use crate::formats::playbook;
use crate::journal::{RunId, digest};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{
    Confined, Disk, Files, Integration, Oid, Repository, TreeFiles, documents_at, write_atomically,
};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Carried {
    /// Each file's hash when it was copied; `None` for one that is still to be written.
    hashes: BTreeMap<RelPath, Option<String>>,
    /// The files that are the item's own to write.
    written: Vec<RelPath>,
    /// Where the work may add documents that git ignores.
    places: Vec<RelPath>,
}

impl Carried {
    pub async fn bring(
        repo: &Repository,
        worktree: &Path,
        planning: &Planning<'_>,
        knowledge: &[Reference],
    ) -> Result<Self> {
        let from = repo.project_root();
        let places = planning.layout.map(Layout::planning_paths).unwrap_or_default();
        let sources = places.iter().chain(knowledge.iter().map(|reference| &reference.path));
        let mut candidates: Vec<_> = sources.flat_map(|place| documents_at(&from, place)).collect();
        candidates.extend_from_slice(planning.story_files);
        candidates.retain(|path| !path.under(worktree).exists());

        let (from, mut carried) = (Disk { root: from }, BTreeMap::new());
        let mut paths = repo.ignored(&candidates).await?;
        if planning.layout.is_none() {
            // A spec that the user has just written. Committing it would make `land` overwrite it.
            let is_untracked =
                |path: &&RelPath| path.under(&from.root).exists() && !path.under(worktree).exists();
            let is_landed = |path: &&RelPath| repo.is_rewound && repo.tracks(path);
            let specs = planning.story_files.iter().filter(is_untracked);
            paths.extend(specs.filter(|path| !is_landed(path)).cloned());
        }
        for path in paths {
            // One too large to be a plan is left behind.
            let Ok(content) = from.read(&path) else { continue };
            content.iter().try_for_each(|bytes| write_atomically(&path.under(worktree), bytes))?;
            carried.insert(path, content.map(digest));
        }
        Ok(Self { hashes: carried, written: planning.story_files.to_vec(), places })
    }

    pub fn paths(&self) -> Vec<RelPath> {
        self.hashes.keys().cloned().collect()
    }

    /// These files, and any documents that the work in `worktree` has put beside them.
    pub fn with_neighbours(&self, worktree: &Path) -> Vec<RelPath> {
        let neighbours = self.places.iter().flat_map(|place| documents_at(worktree, place));
        neighbours.chain(self.paths()).collect()
    }

    /// Makes the item's own files in `worktree` what they are in `tree`, if git still has that.
    pub async fn rewind(&self, repo: &Repository, tree: &Oid, worktree: &Path) -> Result<()> {
        let Ok(then) = repo.files_at(tree).await.map(TreeFiles::tracked_only) else {
            return Ok(());
        };
        for path in self.written.iter().filter(|path| self.hashes.contains_key(path)) {
            match then.read(path)? {
                Some(bytes) => write_atomically(&path.under(worktree), &bytes)?,
                None => drop(std::fs::remove_file(path.under(worktree))),
            }
        }
        Ok(())
    }

    /// Whether `worktree` has a new document, or a version of one, that the user has not.
    pub async fn has_news(&self, repo: &Repository, worktree: &Path) -> Result<bool> {
        let hash_in =
            |root: &Path, path: &RelPath| std::fs::read(path.under(root)).ok().map(digest);
        let candidates: Vec<_> =
            self.places.iter().flat_map(|place| documents_at(worktree, place)).collect();
        let mut paths = repo.ignored(&candidates).await?;
        paths.extend(self.paths());
        Ok(paths.iter().any(|path| {
            let (own, copied) = (hash_in(worktree, path), self.hashes.get(path).cloned().flatten());
            own.is_some() && own != copied && own != hash_in(&repo.project_root(), path)
        }))
    }

    /// Safe to repeat. Where the user has changed a file too, theirs stays, and the run's version
    /// is saved beside it. Returns a note for each such file.
    pub async fn write_back(
        &self,
        integration: &Integration,
        worktree: &Path,
        layout: Option<&Layout>,
        playbooks: &RelPath,
        run: &RunId,
    ) -> Result<Vec<String>> {
        let repo = &integration.repo;
        if !worktree.exists() {
            return Ok(Vec::new());
        }
        // Confined, since an agent may have turned a file into a link to one that it cannot read.
        let (ours, theirs) = (
            Confined::open(worktree, &repo.dirs.common_dir.join("gangline"))?,
            Disk { root: repo.project_root() },
        );
        let places = layout.map(Layout::planning_paths).unwrap_or_default();
        let candidates: Vec<_> =
            places.iter().flat_map(|place| documents_at(worktree, place)).collect();
        let mut paths = repo.ignored(&candidates).await?;
        paths.extend(self.paths());
        paths.retain(|path| layout.is_none_or(|layout| !layout.shared_files.contains(path)));
        paths.retain(|path| !playbook::is_reserved(playbooks, path));
        // Rules such as CLAUDE.md steer the user's own tools, so an agent's edit to them stays here.
        paths.retain(|path| {
            self.written.contains(path) || places.iter().any(|place| path.starts_with(place))
        });

        let mut notes = Vec::new();
        for path in paths {
            let Some(new) =
                ours.resolve(path.as_str()).and_then(|real| ours.read(&real)).ok().flatten()
            else {
                continue;
            };
            let (copied, written) = (self.hashes.get(&path).cloned().flatten(), Some(digest(&new)));
            let users = theirs.read(&path)?.map(digest);
            if written == copied || written == users {
                continue;
            }
            let mut target = path.to_string();
            if integration.is_fork() {
                target = format!("{path}.gangline-{run}");
                notes.push(format!("The fork's version of {path} is in {target}"));
            } else if users != copied {
                target = format!("{path}.gangline-{run}");
                notes.push(format!(
                    "{path} changed during the run, so the run's version is in {target}"
                ));
            }
            write_atomically(&theirs.root.join(target), &new)?;
        }
        Ok(notes)
    }
}
