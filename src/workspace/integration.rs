//! The branch on which finished work collects, one for each base branch.
//!
//! Invariant: it moves only under its lock, from the tip that the mover last saw, and only forward
//! while it holds anything that was not landed.

use std::time::Duration;

use super::files::temporary_folder;
use super::git::Oid;
use super::lock::Held;
use super::{Repository, TreeFiles};
use crate::error::{Error, Result};
use crate::journal::{RunId, digest};

pub(super) const PREFIX: &str = "gangline/";
pub(super) const FORK_PREFIX: &str = "gangline-fork/";
/// The base of a checkout that is on no branch. No branch can have this name.
const DETACHED: &str = "HEAD";
/// git holds a ref's lock file for milliseconds, so one this old was left by a crash.
const ABANDONED_AFTER: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Integration {
    pub repo: Repository,
    pub base: String,
    pub branch: String,
}

pub struct Preview {
    pub files: TreeFiles,
    _objects: tempfile::TempDir,
}

impl Integration {
    pub fn new(repo: Repository, base: &str) -> Self {
        Self { repo, base: base.to_owned(), branch: format!("{PREFIX}{base}") }
    }

    /// The branch on which the fork `run` collects its work instead.
    pub fn of_fork(repo: Repository, base: &str, run: &RunId) -> Self {
        let repo = Repository { is_rewound: true, ..repo };
        Self { repo, base: base.to_owned(), branch: Self::fork_branch(run) }
    }

    pub fn fork_branch(run: &RunId) -> String {
        format!("{FORK_PREFIX}{run}")
    }

    /// A fork never takes in the base's new commits, which may hold the very work that it redoes.
    pub fn is_fork(&self) -> bool {
        self.branch.starts_with(FORK_PREFIX)
    }

    /// For the branch that the user has checked out.
    pub async fn of_checkout(repo: Repository) -> Result<Self> {
        let base = repo.current_branch().await?.ok_or_else(|| {
            Error::input("no branch is checked out, so finished work has nowhere to go")
                .hint("switch to a branch, or make one with `git switch -c NAME`")
        })?;
        if let Some(real_base) = base.strip_prefix(PREFIX) {
            return Err(Error::input(format!("{base} is checked out, and gangline writes to it"))
                .hint(format!("switch back with `git switch {real_base}`")));
        }
        Ok(Self::new(repo, &base))
    }

    /// For work that commits nothing, and so needs no branch to be checked out.
    pub async fn to_read_checkout(repo: Repository) -> Result<Self> {
        match repo.current_branch().await? {
            Some(_) => Self::of_checkout(repo).await,
            None => Ok(Self::new(repo, DETACHED)),
        }
    }

    pub async fn lock(&self) -> Result<Held> {
        self.repo.lock(&self.branch).take().await
    }

    /// For the planning files that no commit holds. It is not the branch's own lock, which a busy
    /// merge queue passes on so quickly that nobody else gets it. Take that one first.
    pub async fn lock_plans(&self) -> Result<Held> {
        self.repo.lock("planning files").take().await
    }

    pub async fn base_tip(&self) -> Result<Oid> {
        let tip = match self.base.as_str() {
            DETACHED => self.repo.resolve(DETACHED).await?,
            branch => self.repo.tip(branch).await?,
        };
        tip.ok_or_else(|| {
            Error::input(format!("the branch {} has no commits", self.base))
                .hint("commit the project first")
        })
    }

    /// The base's tip stands in while there is no such branch.
    pub async fn tip(&self) -> Result<Oid> {
        match self.repo.tip(&self.branch).await? {
            Some(tip) => Ok(tip),
            None => self.base_tip().await,
        }
    }

    /// A commit that holds both branches. Neither is moved.
    pub async fn joined(&self, message: &str) -> Result<Oid> {
        self.joined_with(self.base_tip().await?, message).await
    }

    async fn joined_with(&self, base: Oid, message: &str) -> Result<Oid> {
        self.join(base, self.tip().await?, message).await
    }

    async fn join(&self, base: Oid, tip: Oid, message: &str) -> Result<Oid> {
        let repo = &self.repo;
        if self.is_spent(&tip).await? {
            return Ok(base);
        }
        self.check_base_not_rewritten(&base, &tip).await?;
        match repo.merge_base(&base, &tip).await? {
            Some(common) if common == base => return Ok(tip),
            Some(common) if common == tip => return Ok(base),
            Some(_) => {}
            None => {
                let branch = &self.branch;
                return Err(Error::input(format!("{branch} shares no history with {}", self.base))
                    .hint(format!("put it aside with `git branch -m {branch} old-work`")));
            }
        }
        let merged = repo.merge(&base, &tip).await?;
        if !merged.conflicts.is_empty() {
            let (base, branch, files) = (&self.base, &self.branch, merged.conflicts.join(", "));
            return Err(Error::input(format!("{base} and {branch} conflict in {files}"))
                .hint(format!("on {base}, run `git merge {branch}`, resolve that and commit")));
        }
        repo.commit(&merged.tree, &[&base, &tip], message).await
    }

    /// Whether the base has had all of the branch. It then has the last word on that work, even if
    /// the user has since rebased or removed it.
    pub(super) async fn is_spent(&self, tip: &Oid) -> Result<bool> {
        match self.repo.resolve(&self.last_base_ref()).await? {
            Some(old) => self.repo.contains(&old, tip).await,
            None => Ok(false),
        }
    }

    pub(super) async fn note_base(&self, tip: &Oid) -> Result<()> {
        self.repo.git.text(&["update-ref", &self.last_base_ref(), tip.as_str()]).await.map(drop)
    }

    /// Merging would bring back commits that the user has since removed from the base.
    async fn check_base_not_rewritten(&self, base_tip: &Oid, tip: &Oid) -> Result<()> {
        let (repo, base, branch) = (&self.repo, &self.base, &self.branch);
        let Some(old) = repo.resolve(&self.last_base_ref()).await? else { return Ok(()) };
        if repo.contains(base_tip, &old).await? || !repo.contains(tip, &old).await? {
            return Ok(());
        }
        let old = old.short();
        Err(Error::input(format!("{base} was rewritten, and {branch} still has its old commits")).hint(format!(
            "move the delivered work over: `git rebase --onto {base} {old} {branch} && git switch {base}`"
        )))
    }

    /// The base's tip when it was last merged in, or landed on.
    fn last_base_ref(&self) -> String {
        format!("refs/gangline/base/{}", &digest(&self.base)[..16])
    }

    /// What [`Integration::catch_up`] would make the tip.
    pub async fn caught_up(&self) -> Result<Oid> {
        if self.is_fork() {
            return self.tip().await;
        }
        self.joined(&format!("Merge {} into {}", self.base, self.branch)).await
    }

    /// What a run would start from. This checks that one could, and writes nothing to the repository.
    pub async fn preview(&self) -> Result<Preview> {
        self.repo.check_git().await?;
        self.preview_from(&self.tip().await?).await
    }

    /// The same if the branch were at `tip`.
    pub async fn preview_from(&self, tip: &Oid) -> Result<Preview> {
        self.check_not_checked_out().await?;
        let scratch = temporary_folder()?;
        let trial = Self::new(self.repo.writing_to(scratch.path()), &self.base);
        let joined = trial.join(self.base_tip().await?, tip.clone(), "Preview").await?;
        let files = trial.repo.files_at(&joined).await?;
        Ok(Preview { files, _objects: scratch })
    }

    /// Brings in the base's new commits, and returns the tip.
    pub async fn catch_up(&self) -> Result<Oid> {
        self.catch_up_to(&self.caught_up().await?).await
    }

    /// Brings in only what [`Integration::caught_up`] gave, however far the base has moved since.
    pub async fn catch_up_to(&self, checked: &Oid) -> Result<Oid> {
        if self.is_fork() {
            return self.tip().await;
        }
        let held = self.lock().await?;
        let (from, message) =
            (self.tip().await?, format!("Merge {} into {}", self.base, self.branch));
        let joined = self.joined_with(checked.clone(), &message).await?;
        if !self.repo.contains(&joined, &from).await? {
            self.repo.keep("rewritten", &from).await?;
        }
        self.advance(&held, &from, &joined).await?;
        if let Some(base) = self.repo.merge_base(&self.base_tip().await?, &joined).await? {
            self.note_base(&base).await?;
        }
        Ok(joined)
    }

    /// Puts the branch on `tip`, where the leader of `run` left it in another clone. A commit that
    /// the run made here and never recorded is kept under a ref.
    pub async fn take_over(&self, run: &RunId, tip: &Oid) -> Result<()> {
        let (repo, branch, held) = (&self.repo, &self.branch, self.lock().await?);
        if self.has_outgrown(tip).await? {
            let own = self.tip().await?;
            return self.advance(&held, &own, &own).await;
        }
        let Some(own) = repo.tip(branch).await? else { return self.advance(&held, tip, tip).await };
        if repo.contains(&own, tip).await? {
            return Ok(());
        }
        if !repo.contains(tip, &own).await? {
            let (mark, base) = (format!("--grep=^Gangline-Run: {run}$"), self.base_tip().await?);
            let (own_id, tip_id) = (own.as_str(), tip.as_str());
            let args = ["rev-list", "--no-merges", "--invert-grep", &mark, own_id, "--not", tip_id];
            if !repo.git.text(&[&args[..], &[base.as_str()]].concat()).await?.is_empty() {
                return Err(Error::input(format!("{branch} has work here that run {run} lacks"))
                    .hint(format!("land it, or put it aside: `git branch -m {branch} old-work`")));
            }
            repo.keep("replaced", &own).await?;
        }
        self.advance(&held, &own, tip).await
    }

    /// Moving a branch that is checked out would make that checkout look edited.
    async fn check_not_checked_out(&self) -> Result<()> {
        let Some(checkout) = self.repo.checkout_of(&self.branch).await? else { return Ok(()) };
        Err(Error::input(format!("{} is checked out in {}", self.branch, checkout.display()))
            .hint("switch that checkout to another branch, or run `git switch --detach` in it"))
    }

    pub async fn advance(&self, _: &Held, from: &Oid, to: &Oid) -> Result<()> {
        let no_worktree_half_made = self.repo.lock("worktrees").take().await?;
        self.check_not_checked_out().await?;
        drop(no_worktree_half_made);
        let name = format!("refs/heads/{}", self.branch);
        let ref_lock = self.repo.dirs.common_dir.join(format!("{name}.lock"));
        if ref_lock.exists() {
            tokio::time::sleep(ABANDONED_AFTER).await;
            let _ = std::fs::remove_file(ref_lock);
        }
        let exists = self.repo.tip(&self.branch).await?.is_some();
        let old = if exists { from.as_str() } else { "" };
        self.repo
            .git
            .text(&["update-ref", "-m", "gangline", &name, to.as_str(), old])
            .await
            .map(drop)
    }

    /// The commit after `since` whose message has each of `lines`.
    pub async fn find(&self, since: &Oid, lines: &[String]) -> Result<Option<Oid>> {
        #[cfg(test)]
        if crate::seams::Sabotage::CommitWithoutLooking.is_on() {
            return Ok(None);
        }
        let range = format!("{since}..{}", self.tip().await?);
        self.repo.newest_with(&[&range], lines).await
    }
}
