//! A worktree's files as a tree, and back.
//!
//! The leader sees the folder through a private index, so nothing that is done to the worktree's
//! own index or branch can hide a change from it. While it knows which tree that index holds, one
//! git command tells it what has changed since.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::git::is_committable;
use super::strays::cache_around;
use super::{ChangeKind, Oid, Repository, Unsynced, Worktree};
use crate::error::{IoContext, Result};
use crate::paths::RelPath;

/// They decide what a snapshot holds, so one that is built on an older snapshot could differ.
const RULE_FILES: [&str; 2] = [".gitignore", ".gitattributes"];

/// A worktree's files at one moment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Snapshot {
    pub tree: Oid,
    /// Repositories of their own, which end in `/`, and files whose names are not UTF-8.
    pub uncommittable: Vec<String>,
    /// Submodules in which edits were found, and undone.
    pub edited_submodules: Vec<String>,
}

/// What each private index holds, by its file.
#[derive(Debug, Default)]
pub struct Indexes(Mutex<HashMap<PathBuf, (Stamp, Indexed)>>);

/// git replaces an index to change it, so this tells whether anything has.
type Stamp = (u64, u64, i64, i64);

#[derive(Clone, Debug)]
struct Indexed {
    tree: Oid,
    base: Oid,
    /// `None` for the base itself, of which nothing is ever left out.
    left_out: Option<Vec<RelPath>>,
}

/// How the folder differs from the private index, ignored files aside.
#[derive(Default)]
struct Differences {
    /// Also those that are gone.
    edited: Vec<String>,
    new: Vec<String>,
    uncommittable: Vec<String>,
}

impl Worktree {
    /// Everything that `base` tracks or git does not ignore, committed or not, but for `left_out`.
    pub async fn snapshot(
        &self,
        repo: &Repository,
        base: &Oid,
        left_out: &[RelPath],
    ) -> Result<Snapshot> {
        let is_alike = |last: &Indexed| {
            last.base == *base && last.left_out.as_ref().is_none_or(|then| then == left_out)
        };
        // The user's checkout may be sparse, and what it leaves out would pass for deleted.
        let updated = match self.indexed(repo).filter(|_| !self.is_checkout()).filter(is_alike) {
            Some(last) => self.update(repo, &last, left_out).await,
            None => None,
        };
        let (tree, mut uncommittable) = match updated {
            Some(updated) => updated,
            None => self.index_afresh(repo, base, left_out).await?,
        };
        let left_out = Some(left_out.to_vec());
        self.remember(repo, Indexed { tree: tree.clone(), base: base.clone(), left_out });
        uncommittable.retain(|_| !self.is_checkout());
        Ok(Snapshot { tree, uncommittable, edited_submodules: Vec::new() })
    }

    /// `None` where the result might not be that of [`Worktree::index_afresh`], or git objects, as
    /// it does when a folder has become a link.
    async fn update(
        &self,
        repo: &Repository,
        last: &Indexed,
        left_out: &[RelPath],
    ) -> Option<(Oid, Vec<String>)> {
        let Differences { edited, new, uncommittable } =
            self.differences(repo, left_out).await.ok()?;
        let changed = [edited, new].concat();
        let is_rule = |path: &String| RULE_FILES.iter().any(|name| Path::new(path).ends_with(name));
        if changed.iter().any(|path| is_rule(path) || path.contains(char::REPLACEMENT_CHARACTER)) {
            return None;
        }
        // A file of the base that was deleted and made again belongs, even if git ignores it.
        let earlier = repo.changes(&last.base, &last.tree).await.ok()?;
        let mut deleted = earlier.iter().filter(|change| change.kind == ChangeKind::Deleted);
        if deleted.any(|change| self.path.join(&change.path).symlink_metadata().is_ok()) {
            return None;
        }
        // A `.gitignore` that ignores itself, as one with `*` does, shows in no difference.
        let has_unseen_rules = |folder: &Path| {
            let rules = folder.join(".gitignore");
            self.path.join(&rules).exists()
                && !matches!(
                    repo.objects.node_at(&last.tree, &rules.to_string_lossy()),
                    Ok(Some(_))
                )
        };
        let mut added = earlier.iter().filter(|change| change.kind == ChangeKind::Added);
        if added.any(|change| Path::new(&change.path).ancestors().skip(1).any(has_unseen_rules)) {
            return None;
        }
        let tree = match changed.is_empty() {
            true => last.tree.clone(),
            false => self.git(repo).tree_with(&changed).await.ok()?,
        };
        Some((tree, uncommittable))
    }

    async fn index_afresh(
        &self,
        repo: &Repository,
        base: &Oid,
        left_out: &[RelPath],
    ) -> Result<(Oid, Vec<String>)> {
        let git = self.git(repo);
        // Starting from the base forgets files that an earlier snapshot held and are ignored now.
        git.text(&["read-tree", "--reset", base.as_str()]).await?;
        git.text(&["add", "--update"]).await?;
        let Differences { new, uncommittable, .. } = self.differences(repo, left_out).await?;
        Ok((git.tree_with(&new).await?, uncommittable))
    }

    async fn differences(&self, repo: &Repository, left_out: &[RelPath]) -> Result<Differences> {
        let args = ["ls-files", "-z", "-t", "--modified", "--others", "--exclude-standard"];
        let left_out: HashSet<_> = left_out.iter().map(|path| Path::new(path.as_str())).collect();
        let is_left_out = |path: RelPath| {
            Path::new(path.as_str()).ancestors().any(|part| left_out.contains(part))
        };
        let mut found = Differences::default();
        for entry in self.git(repo).fields(&args).await? {
            let Some((tag, path)) = entry.split_once(' ') else { continue };
            match tag {
                "?" if repo.in_project(path).is_some_and(is_left_out) => {}
                "?" if !is_committable(path) => found.uncommittable.push(path.to_owned()),
                "?" => found.new.push(path.to_owned()),
                _ => found.edited.push(path.to_owned()),
            }
        }
        Ok(found)
    }

    /// The files that have appeared since the last snapshot and are not ignored. Those in a cache
    /// are named by its folder.
    pub async fn new_paths(&self, repo: &Repository) -> Result<BTreeSet<RelPath>> {
        let Differences { new, uncommittable, .. } = self.differences(repo, &[]).await?;
        let paths = uncommittable.iter().chain(&new).filter_map(|path| repo.in_project(path));
        Ok(paths.map(|path| cache_around(&path).unwrap_or(path)).collect())
    }

    /// Undoes all that happened since `tree` was the snapshot, except to ignored files.
    pub async fn restore(&self, repo: &Repository, tree: &Oid, left_out: &[RelPath]) -> Result<()> {
        let last = self.indexed(repo).filter(|last| last.tree == *tree);
        if last.is_some() {
            let found = self.differences(repo, left_out).await?;
            if found.edited.is_empty() && found.new.is_empty() {
                return Ok(());
            }
        }
        let mut written = Unsynced::from_now(&[&self.path]);
        self.write_files(repo, tree).await?;
        for file in self.differences(repo, left_out).await?.new {
            let path = self.path.join(file);
            std::fs::remove_file(&path).cannot("remove", &path)?;
        }
        last.into_iter().for_each(|last| self.remember(repo, last));
        written.sync().await
    }

    /// For a worktree whose files were just checked out from `base`.
    pub(super) fn remember_base(&self, repo: &Repository, base: &Oid) -> Result<()> {
        let tree = repo.objects.tree_of(base)?;
        self.remember(repo, Indexed { tree, base: base.clone(), left_out: None });
        Ok(())
    }

    pub(super) fn forget(&self, repo: &Repository) {
        repo.indexes.lock().remove(&self.private_index());
    }

    fn remember(&self, repo: &Repository, indexed: Indexed) {
        let file = self.private_index();
        repo.indexes.lock().extend(stamp_of(&file).map(|stamp| (file, (stamp, indexed))));
    }

    fn indexed(&self, repo: &Repository) -> Option<Indexed> {
        let file = self.private_index();
        let (stamp, indexed) = repo.indexes.lock().get(&file)?.clone();
        (stamp_of(&file)? == stamp).then_some(indexed)
    }
}

impl Indexes {
    fn lock(&self) -> MutexGuard<'_, HashMap<PathBuf, (Stamp, Indexed)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn stamp_of(file: &Path) -> Option<Stamp> {
    let found = file.metadata().ok()?;
    Some((found.ino(), found.len(), found.ctime(), found.ctime_nsec()))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::config::Project;

    const PATHS: [&str; 7] = ["a", "a/b", "c", "d/e", "d", "kept.log", "new.log"];

    fn meddle(root: &Path, rng: &mut fastrand::Rng) {
        let path = root.join(rng.choice(PATHS).unwrap());
        let clear = || drop(fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)));
        let _ = fs::create_dir_all(path.parent().unwrap());
        let _ = match rng.u8(..10) {
            0 => fs::write(root.join(".gitignore"), rng.choice(["*.log", "c", "d/"]).unwrap()),
            1 | 2 => return clear(),
            3 => {
                clear();
                std::os::unix::fs::symlink("elsewhere", &path)
            }
            _ => fs::write(&path, rng.u8(..3).to_string()),
        };
    }

    async fn repository_in(top: &Path) -> (Repository, Oid) {
        let checkout = top.join("checkout");
        for (path, text) in [(".gitignore", "*.log"), ("kept.log", "0"), ("d/e", "0")] {
            fs::create_dir_all(checkout.join(path).parent().unwrap()).unwrap();
            fs::write(checkout.join(path), text).unwrap();
        }
        Repository::create(&checkout, "Start").await.unwrap();
        let repo = Repository::of(&Project::discover(&checkout).unwrap()).unwrap();
        let base = repo.tip("main").await.unwrap().unwrap();
        (repo, base)
    }

    #[tokio::test]
    async fn a_snapshot_built_on_the_last_is_the_one_that_a_new_leader_would_take() {
        let top = tempfile::tempdir().unwrap();
        let (repo, base) = repository_in(top.path()).await;
        let worktree =
            Worktree::create(&repo, top.path(), &"run".into(), "item", &base).await.unwrap();

        let mut rng = fastrand::Rng::with_seed(9);
        for round in 0..80 {
            (0..rng.u8(..3)).for_each(|_| meddle(&worktree.path, &mut rng));
            let built_on = worktree.snapshot(&repo, &base, &[]).await.unwrap().tree;
            if round % 4 == 0 {
                meddle(&worktree.path, &mut rng);
                worktree.restore(&repo, &built_on, &[]).await.unwrap();
            }
            worktree.forget(&repo);
            let afresh = worktree.snapshot(&repo, &base, &[]).await.unwrap().tree;
            assert_eq!(built_on, afresh, "round {round}");
        }

        let without = worktree.snapshot(&repo, &base, &[]).await.unwrap().tree;
        fs::create_dir(worktree.path.join("out")).unwrap();
        for (file, is_ignored) in [("out/built", false), ("out/.gitignore", true)] {
            fs::write(worktree.path.join(file), "*").unwrap();
            let tree = worktree.snapshot(&repo, &base, &[]).await.unwrap().tree;
            assert_eq!(tree == without, is_ignored, "{file}");
        }
    }

    #[tokio::test]
    async fn what_a_sparse_checkout_leaves_out_is_not_lost() {
        let top = tempfile::tempdir().unwrap();
        let (repo, base) = repository_in(top.path()).await;
        repo.git.text(&["sparse-checkout", "set", "elsewhere"]).await.unwrap();

        let checkout = Worktree::of_checkout(&repo, &"run".into(), "item").unwrap();
        assert!(!checkout.path.join("d/e").exists());
        for _ in 0..2 {
            let tree = checkout.snapshot(&repo, &base, &[]).await.unwrap().tree;
            assert_eq!(tree, repo.tree_of(&base).await.unwrap());
        }

        let worktree =
            Worktree::create(&repo, top.path(), &"run".into(), "item", &base).await.unwrap();
        fs::write(worktree.path.join("d/e"), "edited").unwrap();
        worktree.forget(&repo);
        let tree = worktree.snapshot(&repo, &base, &[]).await.unwrap().tree;
        assert_eq!(repo.changes(&base, &tree).await.unwrap().len(), 1);
    }
}
