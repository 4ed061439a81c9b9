//! The user's checkout as a tree, without touching their index.

use super::git::{copy_index, is_committable};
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
        new.retain(|path| is_committable(path));
        git.tree_with(&new).await
    }
}
