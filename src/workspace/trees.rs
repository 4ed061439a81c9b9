//! Compares, edits and merges git trees, with no worktree.

use serde::{Deserialize, Serialize};

use super::git::{self, Oid};
use super::objects::Node;
use super::{Edit, Repository};
use crate::error::{IoContext, Result};
use crate::formats::{board, playbook};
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Merged {
    /// Holds conflict markers where there are conflicts.
    pub tree: Oid,
    pub conflicts: Vec<String>,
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
    pub async fn stats(
        &self,
        commits: &[String],
    ) -> Result<std::collections::HashMap<String, Vec<FileStat>>> {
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
        for field in super::git::fields(&listing) {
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
    pub async fn diff_of_worktree(&self, path: &std::path::Path) -> Result<Option<String>> {
        let name = path.file_name().unwrap_or_default();
        let git_dir = self.dirs.common_dir.join("worktrees").join(name);
        if !git_dir.is_dir() || !path.is_dir() {
            return Ok(None);
        }
        let scratch = tempfile::tempdir().cannot("create a folder in", std::env::temp_dir())?;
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

    /// `tree` with the edited files written into it.
    pub async fn with_edits(&self, tree: &Oid, edits: &[Edit]) -> Result<Oid> {
        let files = edits.iter().map(|edit| (self.full(&edit.path), edit.after.clone()));
        self.with_files(tree, files.collect()).await
    }

    /// `tree` with `paths` as the checkout has them, or without those that it lacks.
    pub async fn with_checkout_files(&self, tree: &Oid, paths: &[RelPath]) -> Result<Oid> {
        let names: String = paths.iter().map(|path| self.full(path) + "\0").collect();
        let (_dir, git) = self.scratch_index()?;
        git.text(&["read-tree", tree.as_str()]).await?;
        git.bytes(&["update-index", "--add", "--remove", "-z", "--stdin"], names.as_bytes())
            .await?;
        git.oid(&["write-tree"]).await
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

    async fn with_files(&self, tree: &Oid, files: Vec<(String, Vec<u8>)>) -> Result<Oid> {
        let mut entries = String::new();
        for (path, content) in files {
            let blob = self.git.bytes(&["hash-object", "-w", "--stdin"], &content).await?;
            let old = self.objects.node_at(tree, &path)?.filter(Node::is_file);
            let mode = old.map_or(Node::FILE, |old| old.mode);
            entries += &format!("{mode:o} {}\t{path}\0", git::trimmed(&blob));
        }
        self.with_entries(tree, &entries).await
    }

    /// `tree` with `paths` as they are in `original`.
    pub async fn with_restored(
        &self,
        tree: &Oid,
        original: &Oid,
        paths: &[RelPath],
    ) -> Result<Oid> {
        let mut entries = String::new();
        for path in paths.iter().map(|path| self.full(path)) {
            entries += &match self.objects.node_at(original, &path)? {
                Some(old) if !old.is_folder() => format!("{:o} {}\t{path}\0", old.mode, old.id),
                _ => format!("0 {}\t{path}\0", "0".repeat(tree.0.len())),
            };
        }
        self.with_entries(tree, &entries).await
    }

    async fn with_entries(&self, tree: &Oid, entries: &str) -> Result<Oid> {
        if entries.is_empty() {
            return Ok(tree.clone());
        }
        let (_dir, git) = self.scratch_index()?;
        git.text(&["read-tree", tree.as_str()]).await?;
        git.bytes(&["update-index", "-z", "--index-info"], entries.as_bytes()).await?;
        git.oid(&["write-tree"]).await
    }

    /// Merges two commits. Where a board conflicts and `theirs` changed only statuses, those are
    /// applied to `ours`: neighbouring rows conflict as text all the time. So is what
    /// `theirs` learned into a playbook, or marked in the bug files.
    pub async fn merge(&self, ours: &Oid, theirs: &Oid) -> Result<Merged> {
        let (a, b) = (ours.as_str(), theirs.as_str());
        let args = ["merge-tree", "--write-tree", "-z", "--name-only", "--no-messages", a, b];
        let output = self.git.attempt(&args, &[]).await?;
        let mut fields = git::fields(&output.stdout).into_iter();
        let Some(tree) = fields.next().filter(|_| matches!(output.status.code(), Some(0 | 1)))
        else {
            return Err(git::failure(&args, &output));
        };
        let (mut conflicts, mut boards) = (Vec::new(), Vec::new());
        for path in fields.filter(|path| !path.is_empty()) {
            match self.merge_shared(&path, ours, theirs).await? {
                Some(merged) => boards.push((path, merged)),
                None => conflicts.push(path),
            }
        }
        Ok(Merged { tree: self.with_files(&Oid(tree), boards).await?, conflicts })
    }

    async fn merge_shared(&self, path: &str, ours: &Oid, theirs: &Oid) -> Result<Option<Vec<u8>>> {
        let Some(ancestor) = self.merge_base(ours, theirs).await? else { return Ok(None) };
        if let Some(file) = super::bug_files::BugFile::at(path) {
            return Ok(file.merged(self, [&ancestor, ours, theirs]).await);
        }
        let read = async |commit: &Oid| {
            self.git.bytes(&["cat-file", "blob", &format!("{commit}:{path}")], &[]).await.ok()
        };
        let book = RelPath::new(path).ok().filter(|path| playbook::name_of(path.name()).is_some());
        Ok(match (read(&ancestor).await, read(ours).await, read(theirs).await) {
            (ancestor, Some(ours), Some(theirs)) if let Some(book) = book => {
                playbook::merge(&book, ancestor.as_deref(), &ours, &theirs)
            }
            (Some(ancestor), Some(ours), Some(theirs)) => board::merge(&ancestor, &ours, &theirs),
            _ => None,
        })
    }
}
