//! Saves a worktree's files as a git tree in passing, and keeps such trees from being collected.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::git::{self, Oid};
use super::{Repository, Worktree};
use crate::error::Result;
use crate::journal::{RunId, is_plain_name};
use crate::paths::RelPath;

/// Apart from the one for snapshots, which tells the checks what to undo.
const INDEX: &str = "index-checkpoint";
const PINS: &str = "refs/gangline/checkpoints/";
/// Private files that are about this very folder, and not about the work in it.
const OF_THE_FOLDER: [&str; 4] = ["index", "mirrored", "strays", "made-by-set-up"];

impl Worktree {
    /// All that is tracked, `forced`, or neither ignored nor `left_out`. `last` is what the call
    /// before gave: if nothing has changed since, this takes one git command, and otherwise three.
    pub async fn checkpoint(
        &self,
        repo: &Repository,
        left_out: &[RelPath],
        forced: &[RelPath],
        last: Option<Oid>,
    ) -> Result<Oid> {
        self.save_through(INDEX, repo, left_out, forced, last).await
    }

    /// The same, at any time between two checkpoints.
    pub async fn files_now(
        &self,
        repo: &Repository,
        left_out: &[RelPath],
        forced: &[RelPath],
    ) -> Result<Oid> {
        self.save_through("index-in-passing", repo, left_out, forced, None).await
    }

    async fn save_through(
        &self,
        index: &str,
        repo: &Repository,
        left_out: &[RelPath],
        forced: &[RelPath],
        last: Option<Oid>,
    ) -> Result<Oid> {
        let index = self.private_file(index);
        let git = self.git(repo).with_env("GIT_INDEX_FILE", &index);
        let _ = std::fs::remove_file(index.with_extension("lock"));
        // A new leader cannot tell what a crash left in the index.
        if last.is_none() {
            git::copy_index(&self.private_index(), &index)?;
        }
        let args = ["ls-files", "-z", "--modified", "--others", "--exclude-standard"];
        let mut paths = git.fields(&args).await?;
        let is_left_out = |path: RelPath| left_out.iter().any(|out| path.starts_with(out));
        paths.retain(|path| !repo.in_project(path).is_some_and(is_left_out));
        paths.retain(|path| git::is_committable(path));
        paths.extend(forced.iter().map(|path| repo.full(path)));
        if let Some(last) = last.filter(|_| paths.is_empty()) {
            return Ok(last);
        }
        // A file that has become a folder must go before what is in that folder comes.
        paths.sort();
        git.tree_with(&paths).await
    }

    /// What the leader has put in its private files about the work, by name.
    pub fn notes(&self) -> BTreeMap<String, String> {
        let prefix = self.private_file("");
        let files = prefix.parent().and_then(|folder| std::fs::read_dir(folder).ok());
        let note = |file: std::fs::DirEntry| {
            let path = file.path();
            let name = path.to_str()?.strip_prefix(prefix.to_str()?)?;
            let is_note =
                is_plain_name(name) && !OF_THE_FOLDER.iter().any(|own| name.starts_with(own));
            let text = is_note.then(|| std::fs::read_to_string(&path).ok())??;
            Some((name.to_owned(), text))
        };
        files.into_iter().flatten().flatten().filter_map(note).collect()
    }
}

impl Repository {
    /// The type of each of these objects that git has, by id.
    pub async fn types_of(&self, ids: &[&str]) -> Result<HashMap<String, String>> {
        let input: String = ids.iter().map(|id| format!("{id}\n")).collect();
        let args = ["cat-file", "--batch-check=%(objectname) %(objecttype)"];
        let listing = git::trimmed(&self.git.bytes(&args, input.as_bytes()).await?);
        let found = listing.lines().filter_map(|line| line.split_once(' '));
        let found = found.filter(|(_, kind)| *kind != "missing");
        Ok(found.map(|(id, kind)| (id.to_owned(), kind.to_owned())).collect())
    }

    /// Keeps those of `ids` that are trees under one ref. It names a tree of trees, so it shows in
    /// no history.
    pub async fn pin(&self, run: &RunId, ids: &[&str]) -> Result<()> {
        let types = self.types_of(ids).await?;
        let trees = types.iter().filter(|(_, kind)| *kind == "tree");
        let trees: BTreeSet<_> = trees.map(|(id, _)| id.as_str()).collect();
        if !trees.is_empty() {
            let all = self.tree_of_trees(&trees).await?;
            self.git.text(&["update-ref", &pin_of(run), all.as_str()]).await?;
        }
        Ok(())
    }
}

/// The ref that keeps a run's checkpoints.
pub fn pin_of(run: &RunId) -> String {
    format!("{PINS}{run}")
}
