//! The user's checkout as a tree, without touching their index.

use super::git::copy_index;
use super::{Oid, Repository};
use crate::error::Result;

impl Repository {
    /// All that is tracked, staged, or new and not ignored.
    pub async fn checkout_tree(&self) -> Result<Oid> {
        let (dir, git) = self.scratch_index()?;
        let (index, copy) = (self.dirs.git_dir.join("index"), dir.path().join("index"));
        if index.exists() {
            copy_index(&index, &copy)?;
        }
        git.text(&["add", "--update"]).await?;
        let mut new = git.fields(&["ls-files", "-z", "--others", "--exclude-standard"]).await?;
        // Repositories of their own, and names that are not UTF-8.
        new.retain(|path| !path.ends_with('/') && !path.contains(char::REPLACEMENT_CHARACTER));
        let paths: String = new.iter().map(|path| format!("{path}\0")).collect();
        let args = ["update-index", "-z", "--add", "--remove", "--replace", "--stdin"];
        git.bytes(&args, paths.as_bytes()).await?;
        git.oid(&["write-tree"]).await
    }

    /// What a first commit is compared with.
    pub async fn empty_tree(&self) -> Result<Oid> {
        self.tree_of_trees(&Default::default()).await
    }

    /// The newest commit that any of `tips` holds whose message has `line`.
    pub async fn last_saying(&self, tips: &[Oid], line: &str) -> Result<Option<Oid>> {
        let grep = format!("--grep={line}");
        let mut args = vec!["log", "-z", "--no-show-signature", "--format=%H%n%B", "-F", &grep];
        args.extend(tips.iter().map(Oid::as_str));
        let log = if tips.is_empty() { Vec::new() } else { self.git.fields(&args).await? };
        let entry = log.iter().find(|entry| entry.lines().any(|own| own == line));
        Ok(entry.and_then(|entry| entry.lines().next()).map(|id| Oid(id.into())))
    }
}
