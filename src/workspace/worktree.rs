//! A folder of its own for one item's work, on a branch of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::git::{Git, Oid, copy_index};
use super::{Repository, Unsynced};
use crate::config::GitDirs;
use crate::error::{Error, IoContext, Result};
use crate::journal::{RunId, digest};

pub(super) const BRANCH_PREFIX: &str = "gangline-work/";
const PRIVATE_INDEX: &str = "index";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Worktree {
    pub path: PathBuf,
    /// The run's id and the item's name, made safe for a path and a ref.
    name: String,
    git_dir: PathBuf,
    /// For the user's own checkout, whose git directory is not the leader's to put files in.
    private_dir: Option<PathBuf>,
}

impl Worktree {
    /// No item's key has a capital.
    pub const CHECKOUT_KEY: &str = "CHECKOUT";

    /// Replaces whatever an interrupted call with the same `run` and `item` left.
    pub async fn create(
        repo: &Repository,
        parent: &Path,
        run: &RunId,
        item: &str,
        commit: &Oid,
    ) -> Result<Self> {
        Self::of_item(repo, parent, run, item)?.make(repo, commit).await
    }

    /// Where [`Worktree::create`] puts it, whether or not it is there.
    pub fn of_item(repo: &Repository, parent: &Path, run: &RunId, item: &str) -> Result<Self> {
        Self::at(repo, parent, run, &safe_name(item))
    }

    /// The same, by its [`Worktree::key`].
    pub fn at(repo: &Repository, parent: &Path, run: &RunId, key: &str) -> Result<Self> {
        let folder = format!("{run}-{key}");
        let git_dir = repo.dirs.common_dir.join("worktrees").join(&folder);
        // It may have been made while the user's state folder was another.
        let link = std::fs::read_to_string(git_dir.join("gitdir")).unwrap_or_default();
        let known = Path::new(link.trim_end()).parent().filter(|path| {
            path.is_absolute() && GitDirs::at(path).is_some_and(|own| own.git_dir == git_dir)
        });
        let path = match known {
            Some(path) => path.to_owned(),
            None => {
                std::fs::create_dir_all(parent).cannot("create", parent)?;
                parent.canonicalize().cannot("open", parent)?.join(folder)
            }
        };
        Ok(Self { path, name: format!("{run}/{key}"), git_dir, private_dir: None })
    }

    /// Those of `run` that have a folder or are known to git.
    pub fn all_of(repo: &Repository, parent: &Path, run: &RunId) -> Result<Vec<Self>> {
        let (folders, prefix) =
            ([parent, &repo.dirs.common_dir.join("worktrees")], format!("{run}-"));
        let entries = folders.into_iter().flat_map(std::fs::read_dir).flatten().flatten();
        let key = |name: &str| Some(name.strip_prefix(&prefix)?.split('.').next()?.to_owned());
        let keys: BTreeSet<_> = entries.filter_map(|it| key(it.file_name().to_str()?)).collect();
        keys.iter().map(|key| Self::at(repo, parent, run, key)).collect()
    }

    /// Removes a worker's copy, with any ignored files that were out of it for the checks.
    pub async fn discard(&self, repo: &Repository) -> Result<()> {
        remove_folder(self.aside()).await?;
        let tip = repo.tip(&self.branch()).await?;
        self.remove_keeping(repo, tip.as_ref()).await
    }

    /// Names it within its run.
    pub fn key(&self) -> &str {
        self.name.split_once('/').map_or(Self::CHECKOUT_KEY, |(_, key)| key)
    }

    /// Puts it on `commit`, in place of whatever is there.
    pub async fn make(self, repo: &Repository, commit: &Oid) -> Result<Self> {
        let mut worktree = self;
        worktree.remove(repo, commit).await?;
        let mut written = worktree.writes_from_now();
        {
            // git cannot list worktrees while another is half made.
            let _one_at_a_time = repo.lock("worktrees").take().await?;
            let (branch, path) = (worktree.branch(), worktree.path.to_string_lossy());
            let args = ["worktree", "add", "--no-checkout", "-b", &branch, &path, commit.as_str()];
            repo.git.text(&args).await?;
        }
        let made =
            GitDirs::at(&worktree.path).ok_or_else(|| Error::failed("git made no worktree"))?;
        worktree.git_dir = made.git_dir;
        // git copies a sparse checkout's patterns, and would then drop edits outside them.
        let _ = std::fs::remove_file(worktree.git_dir.join("info/sparse-checkout"));
        worktree.write_files(repo, commit).await?;
        worktree.share_index()?;
        worktree.remember_base(repo, commit)?;
        written.sync().await.map(|()| worktree)
    }

    fn writes_from_now(&self) -> Unsynced {
        Unsynced::from_now(&[&self.path, &self.git_dir])
    }

    /// The user's checkout, to take snapshots of. Each item has private files of its own, since
    /// after a crash one may be cleared away when the next has begun.
    pub fn of_checkout(repo: &Repository, run: &RunId, item: &str) -> Result<Self> {
        let folder = format!("{run}-{}", safe_name(item));
        let private = repo.dirs.common_dir.join("gangline/in-place").join(folder);
        std::fs::create_dir_all(&private).cannot("create", &private)?;
        let (path, git_dir) = (repo.dirs.checkout.clone(), repo.dirs.git_dir.clone());
        Ok(Self { path, name: run.to_string(), git_dir, private_dir: Some(private) })
    }

    pub fn is_checkout(&self) -> bool {
        self.private_dir.is_some()
    }

    /// Where the leader keeps a file about this worktree, out of any agent's reach.
    pub fn private_file(&self, name: &str) -> PathBuf {
        self.private_dir.as_ref().unwrap_or(&self.git_dir).join(format!("gangline-{name}"))
    }

    pub fn branch(&self) -> String {
        format!("{BRANCH_PREFIX}{}", self.name)
    }

    pub fn exists(&self) -> bool {
        self.path.is_dir() && self.git_dir.is_dir()
    }

    /// The project's folder in this worktree.
    pub fn root(&self, repo: &Repository) -> PathBuf {
        repo.prefix.under(&self.path)
    }

    pub(super) fn private_index(&self) -> PathBuf {
        self.private_file(PRIVATE_INDEX)
    }

    pub(super) fn git(&self, repo: &Repository) -> Git {
        let index = self.private_index();
        // Only this leader uses the index, one command at a time, so a lock is a crash's leftover.
        let _ = std::fs::remove_file(index.with_extension("lock"));
        repo.git.at(&self.git_dir, &self.path).with_env("GIT_INDEX_FILE", index)
    }

    pub async fn head(&self, repo: &Repository) -> Result<Option<Oid>> {
        if self.is_on_its_branch() {
            return repo.tip(&self.branch()).await;
        }
        Ok(self.git(repo).query(&["rev-parse", "-q", "--verify", "HEAD"]).await?.map(Oid))
    }

    /// It spares a git command, and says no where refs are not kept in files.
    fn is_on_its_branch(&self) -> bool {
        let head = std::fs::read_to_string(self.git_dir.join("HEAD")).unwrap_or_default();
        head.trim_end().strip_prefix("ref: refs/heads/") == Some(&self.branch())
    }

    /// Makes the files those of `tree`. What the last snapshot did not hold is left alone.
    pub async fn check_out(&self, repo: &Repository, tree: &Oid) -> Result<()> {
        let mut written = Unsynced::from_now(&[&self.path]);
        self.write_files(repo, tree).await?;
        written.sync().await
    }

    pub(super) async fn write_files(&self, repo: &Repository, tree: &Oid) -> Result<()> {
        let args = ["read-tree", "--reset", "-u", "--no-recurse-submodules", tree.as_str()];
        self.git(repo).text(&args).await.map(drop)
    }

    /// Puts the branch on `base` and the files at `tree`, so that `git diff` shows the item's work.
    pub async fn move_to(&self, repo: &Repository, base: &Oid, tree: &Oid) -> Result<()> {
        let mut written = self.writes_from_now();
        self.keep_own_commits(repo, base).await?;
        self.write_files(repo, tree).await?;
        let (git, branch) = (self.git(repo), format!("refs/heads/{}", self.branch()));
        git.text(&["update-ref", &branch, base.as_str()]).await?;
        if !self.is_on_its_branch() {
            git.text(&["symbolic-ref", "HEAD", &branch]).await?;
        }
        self.share_index()?;
        let own = repo.git.at(&self.git_dir, &self.path);
        own.text(&["read-tree", "--reset", base.as_str()]).await?;
        written.sync().await
    }

    /// Makes the worktree's own index a copy of the private one.
    fn share_index(&self) -> Result<()> {
        let index = self.git_dir.join("index");
        let _ = std::fs::remove_file(index.with_extension("lock"));
        copy_index(&self.private_index(), &index)
    }

    /// Keeps `tree` under a ref of this item's, and returns the ref's name.
    pub async fn put_aside(&self, repo: &Repository, tree: &Oid, base: &Oid) -> Result<String> {
        // Named after the tree, so that doing it again after a crash adds no second ref.
        repo.keep_as(&self.name, tree.short(), &repo.scratch_commit(tree, base).await?).await
    }

    /// Commits that an agent or a person made here are squashed into the item's one commit, and
    /// stay reachable under a ref of their own.
    pub async fn keep_own_commits(&self, repo: &Repository, merged: &Oid) -> Result<()> {
        let head = if self.exists() { self.head(repo).await.unwrap_or_default() } else { None };
        let tip = repo.tip(&self.branch()).await?.filter(|tip| Some(tip) != head.as_ref());
        for commit in head.into_iter().chain(tip) {
            if !repo.contains(merged, &commit).await? {
                repo.keep(&self.name, &commit).await?;
            }
        }
        Ok(())
    }

    /// Removes the folder and the branch. `merged` is the commit that holds their work.
    pub async fn remove(&self, repo: &Repository, merged: &Oid) -> Result<()> {
        self.remove_keeping(repo, Some(merged)).await
    }

    async fn remove_keeping(&self, repo: &Repository, merged: Option<&Oid>) -> Result<()> {
        self.forget(repo);
        if let Some(private) = &self.private_dir {
            return remove_folder(private.clone()).await;
        }
        if let Some(merged) = merged {
            self.keep_own_commits(repo, merged).await?;
        }
        remove_folder(self.path.clone()).await?;
        let _one_at_a_time = repo.lock("worktrees").take().await?;
        remove_folder(self.git_dir.clone()).await?;
        let branch = format!("refs/heads/{}", self.branch());
        let _ = std::fs::remove_file(repo.dirs.common_dir.join(format!("{branch}.lock")));
        if repo.tip(&self.branch()).await?.is_some() {
            repo.git.text(&["update-ref", "-d", &branch]).await?;
        }
        Ok(())
    }
}

async fn remove_folder(path: PathBuf) -> Result<()> {
    #[cfg(test)]
    let _turn = crate::seams::turn().await;
    match tokio::fs::remove_dir_all(&path).await {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(()),
        removed => removed.cannot("remove", &path),
    }
}

/// Keys come from users' files. One that had to be changed gets a hash, so that no two collide.
fn safe_name(key: &str) -> String {
    const LONGEST: usize = 48;
    let safe = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '-' };
    let name: String = key.chars().take(LONGEST).map(safe).collect();
    if name == key && !name.is_empty() {
        return name;
    }
    format!("{}-{}", name.trim_matches('-'), &digest(key)[..6])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_key_gives_a_plain_name_of_its_own() {
        assert_eq!(safe_name("1-2-login"), "1-2-login");
        let names = ["../x", "..\\x", "1.2", "1-2", "A", "a", "语义", "提交", ""].map(safe_name);
        assert!(names.concat().chars().all(|c| c.is_ascii_alphanumeric() || c == '-'));
        assert_eq!(std::collections::BTreeSet::from(names.clone()).len(), names.len());
    }
}
