//! What runs leave in a repository: worktrees, branches and refs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use super::integration::FORK_PREFIX;
use super::worktree::BRANCH_PREFIX;
use super::{Oid, Repository};
use crate::error::Result;
use crate::journal::{RunId, is_plain_name};

/// Of all runs, gathered at once.
#[derive(Default)]
pub struct Remains {
    /// The key of each worktree that has a folder, a git directory or a branch left.
    pub worktrees: HashMap<RunId, BTreeSet<String>>,
    /// gangline's own, by their full names.
    pub refs: BTreeMap<String, Oid>,
}

impl Repository {
    /// `parent` is the folder of worktrees.
    pub async fn remains(&self, parent: &Path) -> Result<Remains> {
        let [work, forks] = [BRANCH_PREFIX, FORK_PREFIX].map(|it| format!("refs/heads/{it}"));
        let format = "--format=%(refname) %(objectname)";
        let listing =
            self.git.text(&["for-each-ref", format, &work, &forks, "refs/gangline/"]).await?;
        let refs = listing.lines().filter_map(|line| line.split_once(' '));
        let refs: BTreeMap<_, _> =
            refs.map(|(name, id)| (name.to_owned(), Oid::recorded(id))).collect();

        let folders = [parent.to_owned(), self.dirs.common_dir.join("worktrees")];
        let folders = folders.iter().flat_map(std::fs::read_dir).flatten().flatten();
        let folders = folders.filter_map(|entry| entry.file_name().into_string().ok());
        let branches = refs.keys().filter_map(|name| name.strip_prefix(&work));
        let mut worktrees = HashMap::<RunId, BTreeSet<String>>::new();
        for name in folders.chain(branches.map(|name| name.replacen('/', "-", 1))) {
            if let Some((run, key)) = name.split_once('-').filter(|(_, key)| is_plain_name(key)) {
                worktrees.entry(run.into()).or_default().insert(key.to_owned());
            }
        }
        Ok(Remains { worktrees, refs })
    }

    /// Whether `commit` is on a branch that is no item's, nor a fork's unless `forks_count`.
    pub async fn is_on_a_branch(&self, commit: &Oid, forks_count: bool) -> Result<bool> {
        let format = "--format=%(refname:strip=2)";
        let args = ["for-each-ref", format, "--contains", commit.as_str(), "refs/heads/"];
        let counts = |branch: &str| {
            !branch.starts_with(BRANCH_PREFIX) && (forks_count || !branch.starts_with(FORK_PREFIX))
        };
        Ok(self.git.text(&args).await?.lines().any(counts))
    }

    /// Only if it is still at `seen`.
    pub async fn delete_ref(&self, name: &str, seen: &Oid) -> Result<()> {
        self.git.text(&["update-ref", "-d", name, seen.as_str()]).await.map(drop)
    }
}
