//! Compares and searches git trees.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Repository;
use super::files::temporary_folder;
use super::git::{self, Oid};
use crate::error::Result;
use crate::paths::RelPath;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// From the top of the repository, since a change can lie outside the project's folder.
    pub path: String,
    pub kind: ChangeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    Added,
    Modified,
    Deleted,
}

/// The counts of lines are absent for a binary file.
#[derive(Clone, Debug, Serialize)]
pub struct FileStat {
    pub path: String,
    pub added: Option<u64>,
    pub removed: Option<u64>,
}

impl Repository {
    /// What each commit changes. One that git no longer has is left out.
    pub async fn stats(&self, commits: &[String]) -> Result<HashMap<String, Vec<FileStat>>> {
        let args = [
            "log",
            "--no-walk",
            "--ignore-missing",
            "--stdin",
            "-z",
            "--numstat",
            "--no-renames",
            "--no-show-signature",
            "--format=%H",
        ];
        let listing = self.git.bytes(&args, commits.join("\n").as_bytes()).await?;
        let mut stats = Vec::<(String, Vec<_>)>::new();
        for field in git::fields(&listing) {
            match (&field.trim_start().splitn(3, '\t').collect::<Vec<_>>()[..], stats.last_mut()) {
                (&[added, removed, path], Some((_, files))) => files.push(FileStat {
                    path: path.to_owned(),
                    added: added.parse().ok(),
                    removed: removed.parse().ok(),
                }),
                _ => stats.push((field.trim().to_owned(), Vec::new())),
            }
        }
        Ok(stats.into_iter().collect())
    }

    pub async fn changes(&self, from: &Oid, to: &Oid) -> Result<Vec<Change>> {
        if self.objects.tree_of(from)? == self.objects.tree_of(to)? {
            return Ok(Vec::new());
        }
        let args = ["diff-tree", "-r", "-z", "--name-status", from.as_str(), to.as_str()];
        let fields = git::fields(&self.bytes_once(&args).await?);
        let change = |[status, path]: &[String; 2]| {
            let kind = match status.as_str() {
                "A" => ChangeKind::Added,
                "D" => ChangeKind::Deleted,
                _ => ChangeKind::Modified,
            };
            Change { path: path.clone(), kind }
        };
        Ok(fields.as_chunks().0.iter().map(change).collect())
    }

    pub async fn diff(&self, from: &Oid, to: &Oid) -> Result<String> {
        let args = ["diff-tree", "-p", "-M", "--stat=120", from.as_str(), to.as_str()];
        Ok(git::trimmed(&self.bytes_once(&args).await?))
    }

    /// `None` if the commit is gone.
    pub async fn diff_of_commit(&self, revision: &str) -> Result<Option<String>> {
        let parent = self.resolve(&format!("{revision}^")).await?;
        let Some((parent, commit)) = parent.zip(self.resolve(revision).await?) else {
            return Ok(None);
        };
        self.diff(&parent, &commit).await.map(Some)
    }

    /// What is uncommitted in an item's worktree, or `None` if that is gone. Nothing is written, as
    /// a leader may be at work there, and the folder's own `.git`, which an agent can edit, is not read.
    pub async fn diff_of_worktree(&self, path: &Path) -> Result<Option<String>> {
        let name = path.file_name().unwrap_or_default();
        let git_dir = self.dirs.common_dir.join("worktrees").join(name);
        if !git_dir.is_dir() || !path.is_dir() {
            return Ok(None);
        }
        let scratch = temporary_folder()?;
        let trial = self.writing_to(scratch.path());
        let git =
            trial.git.at(&git_dir, path).with_env("GIT_INDEX_FILE", scratch.path().join("index"));
        let head = git.oid(&["rev-parse", "HEAD"]).await?;
        git.text(&["read-tree", head.as_str()]).await?;
        // A file may vanish, or be one that git cannot hold, and the others are still worth seeing.
        git.attempt(&["add", "--all", "--ignore-errors"], &[]).await?;
        trial.diff(&head, &git.oid(&["write-tree"]).await?).await.map(Some)
    }

    /// Files that still hold the markers of [`Repository::merge`], which are labelled with commits.
    pub async fn unresolved(&self, from: &Oid, to: &Oid) -> Result<Vec<String>> {
        let diff = self.diff(from, to).await?;
        if !diff.contains("<<<<<<< ") && !diff.contains(">>>>>>> ") {
            return Ok(Vec::new());
        }
        let marker = "-G^(<<<<<<<|>>>>>>>) [0-9a-f]{40}";
        let args = ["diff-tree", "-r", "-z", "--name-only", marker, from.as_str(), to.as_str()];
        self.git.fields(&args).await
    }

    /// The project's text files in `tree` that have `text` on a line.
    pub async fn files_with(&self, tree: &Oid, text: &str) -> Result<Vec<RelPath>> {
        let scope = self.full(&RelPath::root());
        let args = ["grep", "-lzFI", "--no-color", "-e", text, tree.as_str(), "--", &scope];
        let found = git::fields(&self.git.attempt(&args, &[]).await?.stdout);
        Ok(found.iter().filter_map(|name| self.in_project(name.split_once(':')?.1)).collect())
    }

    /// The files that lose or change a line between two trees.
    pub async fn rewritten(&self, from: &Oid, to: &Oid) -> Result<Vec<String>> {
        let args =
            ["diff-tree", "-r", "-z", "--numstat", "--no-renames", from.as_str(), to.as_str()];
        let rewritten = |stat: &String| {
            let (removed, path) = stat.split_once('\t')?.1.split_once('\t')?;
            (removed != "0").then(|| path.to_owned())
        };
        Ok(self.git.fields(&args).await?.iter().filter_map(rewritten).collect())
    }
}
