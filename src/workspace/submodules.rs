//! Gives a worktree its submodules' files, from the user's own copies and so with no network.
//!
//! They are plain files there. A nested repository would be one whose settings an agent could
//! write and the leader's git would then obey.

use std::path::Path;

use super::git::Git;
use super::{Oid, Repository, Unsynced, Worktree};
use crate::config::GitDirs;
use crate::error::{IoContext, Result};
use crate::journal::digest;

const GITLINK: &str = "160000 commit ";

impl Worktree {
    /// Makes each submodule what `commit` says. Returns those in which that undid an edit. One that
    /// the user has not checked out stays empty.
    pub async fn fill_submodules(&self, repo: &Repository, commit: &Oid) -> Result<Vec<String>> {
        let mut edited = Vec::new();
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
                let path = format!("{prefix}{path}");
                let target = self.path.join(&path);
                remove_nested_repository(&self.path, &target)?;
                let Some(source) = GitDirs::at(&repo.dirs.checkout.join(&path)) else { continue };
                let index = self.private_file(&format!("index-{}", &digest(&path)[..12]));
                let git = repo.git.at(&source.git_dir, &target).with_env("GIT_INDEX_FILE", &index);
                if export(&git, commit, &target, &index).await.map_err(|error| {
                    error.hint(format!(
                        "run `git submodule update --init --recursive` to fetch {path}"
                    ))
                })? {
                    edited.push(path.clone());
                }
                pending.push((git, commit.to_owned(), format!("{path}/")));
            }
        }
        Ok(edited)
    }
}

/// Returns whether files had been edited since the last export.
async fn export(git: &Git, commit: &str, target: &Path, index: &Path) -> Result<bool> {
    let mut written = Unsynced::from_now(&[target]);
    std::fs::create_dir_all(target).cannot("create", target)?;
    let _ = std::fs::remove_file(index.with_extension("lock"));
    let args = ["diff", "--quiet", "--no-ext-diff", "--ignore-submodules"];
    let was_edited = index.exists() && git.query(&args).await?.is_none();
    git.text(&["read-tree", "--reset", "-u", "--no-recurse-submodules", commit]).await?;
    written.sync().await.map(|()| was_edited)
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
