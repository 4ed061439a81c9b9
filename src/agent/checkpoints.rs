//! Records what each step does to a worktree, so that its files can be made again elsewhere.
//!
//! git is asked only after work whose effects nobody can list, such as a command.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use tokio::sync::Mutex;

use super::Workplace;
use crate::engine::{Ctx, Flow};
use crate::journal::{Checkpointed, FileChange, Secrets};
use crate::limits::CHECKPOINT_TEXT_BYTES;
use crate::paths::RelPath;
use crate::workspace::{Confined, Oid, Repository, Worktree};

/// What a step has done to the files.
#[derive(Clone, Copy)]
pub enum Changed<'a> {
    /// A person may have, though, and the leader may have written a note.
    Nothing,
    File(&'a str),
    Anything,
    /// They are on this commit now.
    Base(&'a Oid),
}

pub struct Checkpoints {
    repo: Repository,
    worktree: Worktree,
    secrets: Secrets,
    /// Files that belong to the work although git ignores them.
    carried: RefCell<Vec<RelPath>>,
    left_out: Box<dyn Fn() -> Vec<RelPath>>,
    /// The last tree that git gave.
    last: Mutex<Option<Oid>>,
    /// Those of `carried` that git's index has, and so watches.
    indexed: RefCell<BTreeSet<RelPath>>,
    at_work: Cell<usize>,
    is_due: Cell<bool>,
}

/// While this lives, any file may change. The next checkpoint after it asks git.
pub struct Changing(Rc<Checkpoints>);

impl Drop for Changing {
    fn drop(&mut self) {
        self.0.at_work.update(|count| count - 1);
        self.0.is_due.set(true);
    }
}

impl Workplace {
    pub fn changing(&self) -> Option<Changing> {
        let checkpoints = self.checkpoints.clone()?;
        checkpoints.at_work.update(|count| count + 1);
        Some(Changing(checkpoints))
    }

    /// From now on checkpoints hold these files too, even if git ignores them.
    pub fn carry(&self, paths: Vec<RelPath>) {
        if let Some(checkpoints) = &self.checkpoints {
            let mut carried = checkpoints.carried.borrow_mut();
            carried.extend(paths);
            carried.sort();
            carried.dedup();
        }
    }

    /// To be called inside the step at `ctx`. It counts once that step records anything more.
    pub async fn checkpoint(&self, ctx: &Ctx, changed: Changed<'_>) -> Flow<()> {
        match &self.checkpoints {
            Some(checkpoints) => Box::pin(checkpoints.take(ctx, changed)).await,
            None => Ok(()),
        }
    }
}

impl Checkpoints {
    pub fn new(
        repo: Repository,
        worktree: Worktree,
        secrets: Secrets,
        carried: Vec<RelPath>,
        left_out: impl Fn() -> Vec<RelPath> + 'static,
    ) -> Self {
        let (last, indexed, at_work, is_due) = Default::default();
        let (carried, left_out) = (RefCell::new(carried), Box::new(left_out));
        Self { repo, worktree, secrets, carried, left_out, last, indexed, at_work, is_due }
    }

    /// The first, of a worktree that has just been made on `base`.
    pub async fn begin(&self, ctx: &Ctx, base: &Oid) -> Flow<()> {
        let is_bare = self.carried.borrow().is_empty();
        let files = match is_bare {
            true => FileChange::Tree(base.to_string()),
            false => self.look(&mut None, Vec::new()).await,
        };
        let (base, files) = (Some(base.to_string()), Some(files));
        let taken = Checkpointed::about(self.worktree.key());
        ctx.record(Checkpointed { is_new: true, base, files, ..taken }).await.map(drop)
    }

    async fn take(&self, ctx: &Ctx, changed: Changed<'_>) -> Flow<()> {
        let (mut last, key) = (self.last.lock().await, self.worktree.key());
        let notes = self.worktree.notes();
        let known = ctx.view(|view| {
            let state = view.checkpoints().of(key)?;
            let texts = Vec::from_iter(state.texts.keys().cloned());
            let is_in_doubt = view.checkpoints().is_in_doubt(state);
            Some((state.tree.clone(), texts, is_in_doubt, state.notes != notes))
        });
        let Some((tree, mut written, is_in_doubt, has_notes)) = known else { return Ok(()) };

        let mut taken =
            Checkpointed { notes: has_notes.then_some(notes), ..Checkpointed::about(key) };
        let mut is_due = is_in_doubt || self.is_due.get();
        match changed {
            Changed::Nothing => {}
            Changed::Anything => is_due = true,
            Changed::Base(base) => {
                (taken.base, is_due, *last) = (Some(base.to_string()), true, None)
            }
            Changed::File(path) => match self.read(path) {
                Some((path, Some(text))) if !is_due => {
                    taken.files = Some(FileChange::Text { path, text });
                }
                Some((path, _)) => {
                    written.push(path);
                    is_due = true;
                }
                None => {}
            },
        }
        if is_due {
            let is_settled = !is_in_doubt && written.is_empty() && taken.base.is_none();
            let files = self.look(&mut last, written).await;
            let is_known = is_settled && tree.map(FileChange::Tree).as_ref() == Some(&files);
            taken.files = (!is_known).then_some(files);
        }
        if taken.files.is_some() || taken.notes.is_some() {
            ctx.record(taken).await?;
        }
        Ok(())
    }

    /// Where `path` leads, unless checkpoints leave that out, and its text if the log can hold it.
    fn read(&self, path: &str) -> Option<(RelPath, Option<String>)> {
        let root = self.worktree.root(&self.repo);
        let files = Confined::open(&root, &self.repo.dirs.common_dir).ok()?;
        let path = files.resolve(path).ok()?;
        if (self.left_out)().iter().any(|out| path.starts_with(out)) {
            return None;
        }
        let bytes = files.read(&path).ok().flatten().filter(|it| it.len() <= CHECKPOINT_TEXT_BYTES);
        let text = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
        Some((path, text.filter(|text| self.secrets.redact(text) == *text)))
    }

    /// Files that git cannot hold cost a place to fork at, and do not stop the work.
    async fn look(&self, last: &mut Option<Oid>, mut forced: Vec<RelPath>) -> FileChange {
        if self.at_work.get() > 0 {
            return FileChange::Unknown;
        }
        self.is_due.set(false);
        if last.is_none() {
            self.indexed.borrow_mut().clear();
        }
        let root = self.worktree.root(&self.repo);
        let is_there = |path: &&RelPath| path.under(&root).is_file();
        let present: BTreeSet<_> = self.carried.borrow().iter().filter(is_there).cloned().collect();
        forced.extend(present.difference(&self.indexed.borrow()).cloned());
        self.indexed.replace(present);

        let left_out = (self.left_out)();
        let tree = self.worktree.checkpoint(&self.repo, &left_out, &forced, last.take()).await;
        *last = tree.inspect_err(|error| tracing::debug!(%error, "no checkpoint")).ok();
        let was_disturbed = self.at_work.get() > 0 || self.is_due.get();
        let tree = last.as_ref().filter(|_| !was_disturbed);
        tree.map_or(FileChange::Unknown, |tree| FileChange::Tree(tree.to_string()))
    }
}
