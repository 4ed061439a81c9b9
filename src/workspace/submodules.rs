//! Gives a worktree its submodules' files, from the user's own copies and so with no network.
//!
//! They are plain files there. A nested repository would be one whose settings an agent could
//! write and the leader's git would then obey.

use std::path::{Path, PathBuf};

use super::git::Git;
use super::{Oid, Repository, Unsynced, Worktree};
use crate::config::GitDirs;
use crate::error::{IoContext, Result};
use crate::journal::digest;

const GITLINK: &str = "160000 commit ";

/// A submodule's files in a worktree.
struct Export {
    /// From the top of the worktree.
    path: String,
    folder: PathBuf,
    commit: String,
    index: PathBuf,
    /// Absent if the user has not checked it out.
    git: Option<Git>,
}

impl Worktree {
    /// Makes each submodule what `commit` says. Returns those in which that undid an edit. One that
    /// the user has not checked out stays empty.
    pub async fn fill_submodules(&self, repo: &Repository, commit: &Oid) -> Result<Vec<String>> {
        self.submodules_where(repo, commit, async |export| {
            remove_nested_repository(&self.path, &export.folder)?;
            let hint =
                format!("run `git submodule update --init --recursive` to fetch {}", export.path);
            export.write().await.map_err(|error| error.hint(hint))
        })
        .await
    }

    pub async fn has_work_in_submodules(&self, repo: &Repository, commit: &Oid) -> Result<bool> {
        Ok(!self.submodules_where(repo, commit, Export::has_work).await?.is_empty())
    }

    /// `holds` sees each before those inside it.
    async fn submodules_where(
        &self,
        repo: &Repository,
        commit: &Oid,
        holds: impl AsyncFn(&Export) -> Result<bool>,
    ) -> Result<Vec<String>> {
        let mut found = Vec::new();
        let mut pending = vec![(repo.git.clone(), commit.to_string(), String::new())];
        while let Some((outer, commit, prefix)) = pending.pop() {
            if self.is_checkout() || !repo.dirs.checkout.join(&prefix).join(".gitmodules").exists()
            {
                continue;
            }
            for entry in outer.fields(&["ls-tree", "-r", "-z", &commit]).await? {
                let Some((commit, path)) =
                    entry.strip_prefix(GITLINK).and_then(|rest| rest.split_once('\t'))
                else {
                    continue;
                };
                let export = self.export(repo, format!("{prefix}{path}"), commit);
                found.extend(holds(&export).await?.then(|| export.path.clone()));
                let Export { git, commit, path, .. } = export;
                pending.extend(git.map(|git| (git, commit, format!("{path}/"))));
            }
        }
        Ok(found)
    }

    fn export(&self, repo: &Repository, path: String, commit: &str) -> Export {
        let folder = self.path.join(&path);
        let index = self.private_file(&format!("index-{}", &digest(&path)[..12]));
        let git = GitDirs::at(&repo.dirs.checkout.join(&path))
            .map(|source| repo.git.at(&source.git_dir, &folder).with_env("GIT_INDEX_FILE", &index));
        Export { path, folder, commit: commit.to_owned(), index, git }
    }
}

impl Export {
    /// Returns whether files had been edited since the last time.
    async fn write(&self) -> Result<bool> {
        let Some(git) = &self.git else { return Ok(false) };
        let mut written = Unsynced::from_now(&[&self.folder]);
        std::fs::create_dir_all(&self.folder).cannot("create", &self.folder)?;
        let _ = std::fs::remove_file(self.index.with_extension("lock"));
        let was_edited = self.is_edited(git).await?;
        git.text(&["read-tree", "--reset", "-u", "--no-recurse-submodules", &self.commit]).await?;
        written.sync().await.map(|()| was_edited)
    }

    async fn is_edited(&self, git: &Git) -> Result<bool> {
        let args = ["diff", "--quiet", "--no-ext-diff", "--ignore-submodules"];
        Ok(self.index.exists() && git.query(&args).await?.is_none())
    }

    async fn has_work(&self) -> Result<bool> {
        if !self.folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Ok(false);
        }
        // A repository that someone has made there may hold commits.
        let git = self.git.as_ref().filter(|_| !self.folder.join(".git").exists());
        let Some(git) = git else { return Ok(true) };
        let new = git.fields(&["ls-files", "-z", "--others", "--exclude-standard"]).await?;
        Ok(!new.is_empty() || self.is_edited(git).await?)
    }
}

/// Also a link on the way to the submodule, through which the export would write elsewhere.
fn remove_nested_repository(worktree: &Path, target: &Path) -> Result<()> {
    let link = target
        .ancestors()
        .take_while(|part| *part != worktree)
        .filter(|part| part.is_symlink())
        .last();
    let path = link.map_or_else(|| target.join(".git"), Path::to_owned);
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => std::fs::remove_dir_all(&path).cannot("remove", &path),
        Ok(_) => std::fs::remove_file(&path).cannot("remove", &path),
        Err(_) => Ok(()),
    }
}
