//! What one run has left in the repository, and which of it could go without loss.

use serde::Serialize;

use crate::config::Project;
use crate::engine::RunDir;
use crate::error::{Error, Result};
use crate::flows::work::Site;
use crate::journal::RunView;
use crate::workspace::{Integration, Oid, Remains, Repository, Worktree, pin_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TraceKind {
    Run,
    Worktree,
    Branch,
    Checkpoints,
}

pub struct Trace {
    pub kind: TraceKind,
    /// A path, a branch or a ref.
    pub name: String,
    /// Why it has to stay.
    pub hold: Option<String>,
    target: Target,
}

enum Target {
    Worktree(Worktree),
    Ref(String, Oid),
}

/// The run's worktrees, its branch if it is a fork, and last the ref of its checkpoints.
pub async fn traces_of(project: &Project, remains: &Remains, dir: &RunDir) -> Result<Vec<Trace>> {
    let Ok(repo) = Repository::of(project) else { return Ok(Vec::new()) };
    let mut traces = match remains.worktrees.get(&dir.id) {
        Some(keys) => worktrees(project, &repo, dir, keys.iter()).await?,
        None => Vec::new(),
    };

    let branch = Integration::fork_branch(&dir.id);
    if let Some((name, tip)) = remains.refs.get_key_value(&format!("refs/heads/{branch}")) {
        let hold = if !repo.is_on_a_branch(tip, false).await? {
            Some(format!("it is not landed; `git branch -D {branch}` discards it"))
        } else {
            repo.checkout_of(&branch).await?.map(|_| "it is checked out".to_owned())
        };
        let target = Target::Ref(name.clone(), tip.clone());
        traces.push(Trace { kind: TraceKind::Branch, name: branch, hold, target });
    }
    if let Some((name, all)) = remains.refs.get_key_value(&pin_of(&dir.id)) {
        let target = Target::Ref(name.clone(), all.clone());
        traces.push(Trace { kind: TraceKind::Checkpoints, name: name.clone(), hold: None, target });
    }
    Ok(traces)
}

async fn worktrees(
    project: &Project,
    repo: &Repository,
    dir: &RunDir,
    keys: impl Iterator<Item = &String>,
) -> Result<Vec<Trace>> {
    let (mut view, mut traces) = (RunView::default(), Vec::new());
    let is_damaged = dir.each_record(None, |record| view.apply(&record)).await.is_err();
    for key in keys {
        let worktree = Worktree::at(repo, &project.worktrees_dir()?, &dir.id, key)?;
        let checkpoint = view.checkpoints().of(key);
        let site = Site::recalled(worktree.clone(), checkpoint);
        let (kind, name, discard) = match worktree.path.exists() {
            true => (
                TraceKind::Worktree,
                worktree.path.display().to_string(),
                "worktree remove --force",
            ),
            false => (TraceKind::Branch, worktree.branch(), "branch -D"),
        };
        let hold = match site.has_unmerged_work(repo, checkpoint).await {
            // Only the log tells which of the files that git ignores are work.
            Ok(false) if is_damaged && checkpoint.is_none() && worktree.path.exists() => {
                Some(format!("the damaged log does not tell of it; `git {discard}` discards it"))
            }
            Ok(false) => None,
            Ok(true) => Some(format!("it has unmerged work; `git {discard}` discards it")),
            Err(error) => Some(format!("its work cannot be looked at: {error}")),
        };
        traces.push(Trace { kind, name, hold, target: Target::Worktree(worktree) });
    }
    Ok(traces)
}

impl Trace {
    pub async fn remove(&self, project: &Project) -> Result<()> {
        let repo = Repository::of(project)?;
        match &self.target {
            Target::Ref(name, seen) => repo.delete_ref(name, seen).await,
            Target::Worktree(worktree) => {
                // Its commits are all on some branch, so it hardly matters which one is named.
                let merged = repo.tip(&worktree.branch()).await?.or(repo.resolve("HEAD").await?);
                let merged = merged.ok_or_else(|| Error::failed("the repository has no commit"))?;
                worktree.remove(&repo, &merged).await
            }
        }
    }
}
