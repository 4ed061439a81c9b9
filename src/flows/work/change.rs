//! An item's change while it is being made.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::{Planning, Site, StoryDuty};
use crate::agent::{Changed, Reference, Workplace, project_knowledge};
use crate::engine::{Ctx, Flow, Halt, Seat};
use crate::error::Result;
use crate::flows::Runner;
use crate::flows::learn::Guard;
use crate::formats::playbook;
use crate::journal::RunView;
use crate::paths::RelPath;
use crate::tracker::{Choice, Layout, Places};
use crate::workspace::{Disk, Files, Integration, Oid, Repository, Snapshot, Worktree};

pub struct Work<'a> {
    pub runner: &'a Runner,
    pub place: Workplace,
    pub story: Option<StoryDuty>,
    pub(super) integration: &'a Integration,
    pub(super) site: &'a Site,
    pub(super) planning: Planning<'a>,
    /// The commit that the change is made on. It moves with the integration branch at merge time.
    pub(super) base: RefCell<Oid>,
    /// Trees whose checks passed under this leader.
    pub(super) passed: RefCell<HashSet<Oid>>,
    /// In a run with workers, the one that has this change. Absent if it must stay with the leader.
    pub(super) seat: Option<Seat>,
    /// On a worker, the leader's.
    pub(super) given_guards: Option<Vec<Guard>>,
}

impl<'a> Work<'a> {
    /// Takes up the worktree as it is now, with whatever a person has done in it.
    pub async fn open(
        ctx: &Ctx,
        runner: &'a Runner,
        integration: &'a Integration,
        site: &'a Site,
        planning: Planning<'a>,
    ) -> Flow<Self> {
        let (repo, root) = (&integration.repo, site.worktree.root(&integration.repo));
        let checkpoints =
            (!site.worktree.is_checkout()).then(|| Rc::new(site.checkpoints(runner, repo)));
        let mut place = Workplace::new(root.clone(), Vec::new());
        place.checkpoints = checkpoints;
        let look = async |here: &Ctx| {
            if site.worktree.is_checkout() {
                // The sandbox can keep agents only out of a folder that exists.
                let _ = std::fs::create_dir_all(runner.settings.playbooks.folder.under(&root));
            }
            let (head, tip) = (site.worktree.head(repo).await?, integration.tip().await?);
            let forked_at = repo.merge_base(head.as_ref().unwrap_or(&tip), &tip).await?;
            let unrelated = || {
                Halt::failed(format!("the worktree shares no history with {}", integration.branch))
            };
            let base = site.found_as.clone().or(forked_at).ok_or_else(unrelated)?;
            let known =
                |view: &RunView| Some(view.checkpoints().of(site.worktree.key())?.base.clone());
            if here.view(known).is_some_and(|known| known != base.as_str()) {
                place.checkpoint(here, Changed::Base(&base)).await?;
            }
            Ok((base, knowledge_in(&Disk { root: root.clone() }, runner, planning.layout)?))
        };
        let (base, knowledge) = ctx.step("open", look).await?;
        place.knowledge = knowledge;
        Ok(Self::at(runner, integration, site, planning, place, base))
    }

    pub(super) fn at(
        runner: &'a Runner,
        integration: &'a Integration,
        site: &'a Site,
        planning: Planning<'a>,
        place: Workplace,
        base: Oid,
    ) -> Self {
        let (base, seat) = (RefCell::new(base), Some(Seat::default()));
        let (story, passed, given_guards) = Default::default();
        Self { runner, place, story, integration, site, planning, base, passed, seat, given_guards }
    }

    pub fn is_in_place(&self) -> bool {
        self.site.worktree.is_checkout()
    }

    /// Whether it is a fork's second version, which the user's own files are not told of.
    pub fn is_sidelined(&self) -> bool {
        self.integration.is_fork() && !self.is_in_place()
    }

    pub fn worktree(&self) -> &'a Worktree {
        &self.site.worktree
    }

    pub fn repo(&self) -> &'a Repository {
        &self.integration.repo
    }

    pub fn base(&self) -> Oid {
        self.base.borrow().clone()
    }

    pub(super) fn has_passed(&self, tree: &Oid) -> bool {
        self.passed.borrow().contains(tree)
    }

    pub(super) fn left_out(&self) -> Vec<RelPath> {
        self.site.left_out()
    }

    /// The change as it would be committed. Edits to files that only the leader writes are undone.
    pub(super) async fn snapshot(&self) -> Result<Snapshot> {
        let (repo, base, worktree) = (self.repo(), self.base(), &self.site.worktree);
        let edited_submodules = worktree.fill_submodules(repo, &base).await?;
        let snapshot = Snapshot {
            edited_submodules,
            ..worktree.snapshot(repo, &base, &self.left_out()).await?
        };
        if worktree.is_checkout() {
            return Ok(snapshot);
        }
        let changes = repo.changes(&base, &snapshot.tree).await?;
        let changed = changes.iter().filter_map(|change| repo.in_project(&change.path));
        let playbooks = &self.runner.settings.playbooks.folder;
        let is_leaders = |path: &RelPath| {
            self.planning.shared_files.contains(path) || playbook::is_reserved(playbooks, path)
        };
        let edited: Vec<_> = changed.filter(is_leaders).collect();
        if edited.is_empty() {
            return Ok(snapshot);
        }
        let tree = repo.with_restored(&snapshot.tree, &base, &edited).await?;
        worktree.check_out(repo, &tree).await?;
        Ok(Snapshot { tree, ..snapshot })
    }

    /// Undoes what the leader's own commands did to the files, which were `tree` just before.
    pub(super) async fn restore(&self, tree: &Oid) -> Result<()> {
        if self.site.worktree.is_checkout() {
            return Ok(());
        }
        self.site.worktree.restore(self.repo(), tree, &self.left_out()).await
    }

    /// Makes the files `tree` again, when anyone may have changed them since: an agent, a command
    /// that was interrupted, or a person while the run was down. What is found is kept under a ref.
    pub(super) async fn reset_to(&self, ctx: &Ctx, tree: &Oid) -> Flow<()> {
        let found = self.snapshot().await?.tree;
        if found == *tree || self.site.worktree.is_checkout() {
            return Ok(());
        }
        let kept = self.site.worktree.put_aside(self.repo(), &found, &self.base()).await?;
        ctx.notice(
            found.short(),
            format!("Changes that are no part of the work were put aside in {kept}."),
        )
        .await?;
        self.restore(tree).await?;
        self.place.checkpoint(ctx, Changed::Anything).await
    }
}

/// Trouble with planning files does not stop work that only wanted to mention them.
pub fn knowledge_in(
    files: &dyn Files,
    runner: &Runner,
    layout: Option<&Layout>,
) -> Result<Vec<Reference>> {
    let discover = || Places::discover(files, &runner.settings.planning, &Choice::default()).ok();
    let places = layout.map(|layout| layout.places.clone()).or_else(discover);
    project_knowledge(
        files,
        &places.and_then(|places| places.documents(files).ok()).unwrap_or_default(),
    )
}
