//! Sets up an item's worktree, and takes it down again.

use std::cell::RefCell;
use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::StoryDuty;
use super::carried::Carried;
use crate::agent::{Reference, Workplace, project_knowledge};
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Result;
use crate::flows::Runner;
use crate::paths::RelPath;
use crate::tracker::{Choice, Documents, Layout, Places};
use crate::workspace::{Disk, Files, Integration, Oid, Repository, Snapshot, Worktree};

/// How an item stands to the plan. The default is not at all.
#[derive(Clone, Copy, Default)]
pub struct Planning<'a> {
    pub layout: Option<&'a Layout>,
    /// It need not exist yet.
    pub story_file: Option<&'a RelPath>,
}

/// A worktree as it was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub worktree: Worktree,
    pub(super) carried: Carried,
}

/// An item's change while it is being made.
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
}

impl<'a> Work<'a> {
    pub async fn create(
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
        name: &str,
        planning: &Planning<'_>,
    ) -> Flow<Site> {
        ctx.step("worktree", async |_| {
            let (repo, parent) = (&integration.repo, runner.project.worktrees_dir()?);
            let worktree =
                Worktree::create(repo, &parent, ctx.run(), name, &integration.tip().await?).await?;
            let checkout = Disk { root: repo.project_root() };
            let places = planning.layout.map(|layout| &layout.places);
            let knowledge = knowledge_in(&checkout, runner, places)?;
            let carried = Carried::bring(repo, &worktree.root(repo), planning, &knowledge).await?;
            Ok(Site { worktree, carried })
        })
        .await
    }

    /// Takes up the worktree as it is now, with whatever a person has done in it.
    pub async fn open(
        ctx: &Ctx,
        runner: &'a Runner,
        integration: &'a Integration,
        site: &'a Site,
        planning: Planning<'a>,
    ) -> Flow<Self> {
        let (repo, root) = (&integration.repo, site.worktree.root(&integration.repo));
        let (base, knowledge) = ctx
            .step("open", async |_| {
                let (head, tip) = (site.worktree.head(repo).await?, integration.tip().await?);
                let base = repo.merge_base(&head.unwrap_or(tip.clone()), &tip).await?.ok_or_else(
                    || {
                        Halt::failed(format!(
                            "the worktree shares no history with {}",
                            integration.branch
                        ))
                    },
                )?;
                let places = planning.layout.map(|layout| &layout.places);
                Ok((base, knowledge_in(&Disk { root: root.clone() }, runner, places)?))
            })
            .await?;
        let (place, base) = (Workplace { root, knowledge }, RefCell::new(base));
        Ok(Self {
            runner,
            place,
            story: None,
            integration,
            site,
            planning,
            base,
            passed: RefCell::default(),
        })
    }

    /// Only for work that is merged. A folder that will not go is no reason to fail it.
    pub async fn clear(ctx: &Ctx, integration: &Integration, site: &Site) -> Flow<()> {
        ctx.step("clear", async |here| {
            let tip = integration.tip().await?;
            match site.worktree.remove(&integration.repo, &tip).await {
                Ok(()) => Ok(()),
                Err(error) => {
                    here.notice("left", format!("A merged worktree is left behind: {error}")).await
                }
            }
        })
        .await
    }

    pub(super) fn repo(&self) -> &'a Repository {
        &self.integration.repo
    }

    pub(super) fn base(&self) -> Oid {
        self.base.borrow().clone()
    }

    pub(super) fn shared_files(&self) -> &[RelPath] {
        self.planning.layout.map_or(&[], |layout| &layout.shared_files)
    }

    /// The change as it would be committed. Edits to files that only the leader writes are undone.
    pub(super) async fn snapshot(&self) -> Result<Snapshot> {
        let (repo, base, worktree) = (self.repo(), self.base(), &self.site.worktree);
        let snapshot = worktree.snapshot(repo, &base, &self.site.carried.paths()).await?;
        let changes = repo.changes(&base, &snapshot.tree).await?;
        let mut edited: Vec<_> =
            changes.iter().filter_map(|change| repo.in_project(&change.path)).collect();
        edited.retain(|path| self.shared_files().contains(path));
        if edited.is_empty() {
            return Ok(snapshot);
        }
        let tree = repo.with_restored(&snapshot.tree, &base, &edited).await?;
        worktree.check_out(repo, &tree).await?;
        Ok(Snapshot { tree, ..snapshot })
    }

    /// Before the leader overwrites files that it expects to be one of `trees`: what else it finds
    /// there, from an interrupted check or a person's edit, is kept under a ref.
    pub(super) async fn put_aside_surprises(&self, ctx: &Ctx, trees: &[&Oid]) -> Flow<bool> {
        let found = self.snapshot().await?.tree;
        if trees.contains(&&found) {
            return Ok(false);
        }
        let kept = self.site.worktree.put_aside(self.repo(), &found, &self.base()).await?;
        let text = format!(
            "The worktree changed while the run was down. Those changes are put aside in {kept}."
        );
        ctx.notice(found.short(), text).await.map(|()| true)
    }
}

/// Trouble with planning files does not stop work that only wanted to mention them.
pub fn knowledge_in(
    files: &dyn Files,
    runner: &Runner,
    places: Option<&Places>,
) -> Result<Vec<Reference>> {
    let discover = || Places::discover(files, &runner.settings.planning, &Choice::default()).ok();
    let documents =
        places.cloned().or_else(discover).and_then(|places| places.documents(files).ok());
    project_knowledge(files, &documents.unwrap_or_else(Documents::default))
}
