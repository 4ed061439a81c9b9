//! Edits and merges git trees, with no worktree.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::bug_files::BugFile;
use super::git::{self, Oid};
use super::objects::Node;
use super::{Edit, Repository};
use crate::error::Result;
use crate::formats::{board, playbook};
use crate::paths::RelPath;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Merged {
    /// Holds conflict markers where there are conflicts.
    pub tree: Oid,
    pub conflicts: Vec<String>,
}

impl Repository {
    /// What a first commit is compared with.
    pub async fn empty_tree(&self) -> Result<Oid> {
        self.tree_of_trees(&BTreeSet::new()).await
    }

    /// Each is a folder named by its id. `git mktree` reads no settings, so it would not sync this.
    pub(super) async fn tree_of_trees(&self, ids: &BTreeSet<&str>) -> Result<Oid> {
        let mut entries = Vec::new();
        for id in ids {
            let byte = |at| u8::from_str_radix(id.get(at..at + 2)?, 16).ok();
            entries.extend(format!("40000 {id}\0").bytes());
            entries.extend((0..id.len()).step_by(2).filter_map(byte));
        }
        let args = ["hash-object", "-w", "-t", "tree", "--stdin"];
        Ok(Oid(git::trimmed(&self.git.bytes(&args, &entries).await?)))
    }

    /// `path` is from the top of the repository.
    pub fn holds(&self, tree: &Oid, path: &str) -> Result<bool> {
        Ok(self.objects.node_at(tree, path)?.is_some())
    }

    /// `tree` with the edited files written into it.
    pub async fn with_edits(&self, tree: &Oid, edits: &[Edit]) -> Result<Oid> {
        let files = edits.iter().map(|edit| (self.full(&edit.path), edit.after.clone()));
        self.with_files(tree, files.collect()).await
    }

    /// `tree` with `paths` as the checkout has them, or without those that it lacks.
    pub async fn with_checkout_files(&self, tree: &Oid, paths: &[RelPath]) -> Result<Oid> {
        let paths: Vec<_> = paths.iter().map(|path| self.full(path)).collect();
        let (_dir, git) = self.scratch_index()?;
        git.text(&["read-tree", tree.as_str()]).await?;
        git.tree_with(&paths).await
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
        if let Some(file) = BugFile::at(path) {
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
