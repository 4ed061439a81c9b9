//! Merges `bugs.md` and `bugs.yaml`, which people go on editing while fixes wait to be landed.

use std::path::Path;

use super::git::Git;
use super::{Oid, Repository, write_atomically};
use crate::error::Result;
use crate::formats::bugs::{LEDGER, PAGE, Register};
use crate::paths::RelPath;
use crate::text;

/// One of the two files, with the other beside it. The paths start at the repository's top.
pub(super) struct BugFile {
    pair: [RelPath; 2],
    own: usize,
}

impl BugFile {
    pub fn at(path: &str) -> Option<Self> {
        let (path, names) = (RelPath::new(path).ok()?, [LEDGER, PAGE]);
        let own = names.iter().position(|name| name.eq_ignore_ascii_case(path.name()))?;
        let mut pair = [path.parent().join(LEDGER).ok()?, path.parent().join(PAGE).ok()?];
        pair[own] = path;
        Some(Self { pair, own })
    }

    async fn in_commit(&self, repo: &Repository, commit: &Oid) -> Option<Register> {
        let read = async |path: &RelPath| {
            let blob = format!("{commit}:{path}");
            repo.git.bytes(&["cat-file", "blob", &blob], &[]).await.unwrap_or_default()
        };
        let [ledger, page] = &self.pair;
        Register::parse([(ledger, read(ledger).await), (page, read(page).await)]).ok()
    }

    fn in_checkout(&self, top: &Path) -> Option<Register> {
        let read =
            |path: &RelPath| Some(text::read_bytes(&path.under(top)).ok()?.unwrap_or_default());
        let [ledger, page] = &self.pair;
        Register::parse([(ledger, read(ledger)?), (page, read(page)?)]).ok()
    }

    /// `None` unless only statuses changed from `from` to `to`.
    async fn replayed(
        &self,
        repo: &Repository,
        mut own: Register,
        [from, to]: [&Oid; 2],
    ) -> Option<Vec<u8>> {
        let (before, after) = (self.in_commit(repo, from).await?, self.in_commit(repo, to).await?);
        if !before.leads_to(&after) {
            return None;
        }
        own.replay(&before, &after).ok()?;
        own.into_bytes().into_iter().nth(self.own)
    }

    pub async fn merged(
        &self,
        repo: &Repository,
        [ancestor, ours, theirs]: [&Oid; 3],
    ) -> Option<Vec<u8>> {
        self.replayed(repo, self.in_commit(repo, ours).await?, [ancestor, theirs]).await
    }
}

impl Repository {
    /// Fast-forwards the checkout at `top`, if all that is `in_the_way` is edits to bug files. Those
    /// stay uncommitted, and gain the statuses that the commits bring. Says whether it did.
    pub(super) async fn forward_over_bug_edits(
        &self,
        (git, top): (&Git, &Path),
        forward: &[&str],
        in_the_way: &[&str],
        [from, to]: [&Oid; 2],
    ) -> Result<bool> {
        let mut edited = Vec::new();
        for path in in_the_way {
            let Some(file) = BugFile::at(path) else { return Ok(false) };
            let Some(own) = file.in_checkout(top) else { return Ok(false) };
            let Some(bytes) = file.replayed(self, own, [from, to]).await else { return Ok(false) };
            edited.push((top.join(path), bytes));
        }
        edited.iter().try_for_each(|(path, bytes)| write_atomically(path, bytes))?;
        // git leaves a file alone when the index already has what the merge would put there.
        let stage = async |commit: &Oid| {
            git.text(&[&["reset", "-q", commit.as_str(), "--"], in_the_way].concat()).await
        };
        stage(to).await?;
        let has_moved = git.attempt(forward, &[]).await?.status.success();
        if !has_moved {
            stage(from).await?;
        }
        Ok(has_moved)
    }
}
