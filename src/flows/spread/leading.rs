//! A leader on a cluster takes up what was done elsewhere, and from then on ships its own work.

use std::sync::Arc;

use serde_json::Value;

use crate::cluster::{Connection, WorkQueue};
use crate::config::{ClusterSettings, Project};
use crate::engine::{Courier, Ctx, Flow, Workers, fetch_bundles};
use crate::error::{Error, Result};
use crate::flows::work::{Site, knowledge_in};
use crate::flows::{Job, Runner};
use crate::journal::{Journal, Noticed, RunStarted};
use crate::paths::RelPath;
use crate::tracker::Layout;
use crate::workspace::{Disk, Edit, Files, Integration, Oid, Repository, TreeFiles, Worktree};

/// How far beyond this machine a run goes.
pub struct Reach {
    cluster: Arc<ClusterSettings>,
    base: String,
    has_workers: bool,
}

impl Reach {
    /// `None` without a cluster, and for a job that commits nothing or works in the checkout, whose
    /// uncommitted files stay on its machine.
    pub fn of(started: &RunStarted, job: &Job, project: &Project) -> Result<Option<Self>> {
        let is_for_workers = matches!(job, Job::Deliver(_) | Job::Triage(_));
        let travels =
            is_for_workers || matches!(job, Job::Quick(_) | Job::Bugs(_) | Job::Workflow(_));
        let base = Job::base_in(&started.job).filter(|_| travels && !is_in_place(&started.job));
        let Some(base) = base else { return Ok(None) };
        Ok(ClusterSettings::of(project)?.map(|cluster| Self {
            has_workers: is_for_workers && cluster.workers,
            cluster,
            base,
        }))
    }

    async fn queue(&self) -> Result<WorkQueue> {
        Connection::shared(&self.cluster).await?.work_queue().await
    }
}

fn is_in_place(job: &Value) -> bool {
    job.as_object().is_some_and(|fields| {
        fields.get("in_place") == Some(&Value::Bool(true)) || fields.values().any(is_in_place)
    })
}

impl Runner {
    pub(in crate::flows) fn has_workers(&self) -> bool {
        self.reach.as_ref().is_some_and(|reach| reach.has_workers)
    }

    /// Whether the cluster has the run's work, which any leader then fetches by itself.
    pub fn has_shipped(&self, journal: &Journal) -> bool {
        self.reach.is_some() && journal.view(|view| view.spread().published().is_some())
    }

    /// Before the flow's first step.
    pub(in crate::flows) async fn reach_out(&self, ctx: &Ctx, reach: &Reach) -> Flow<()> {
        let (integration, queue) = (self.integration(&reach.base)?, reach.queue().await?);
        let mandate = self.mandate(ctx, &integration).await?;
        for text in self.gather(ctx.journal(), &integration, &queue).await? {
            ctx.child("@gathered").record(Noticed { text }).await?;
        }
        let folder = integration.repo.prefix.as_str().to_owned();
        let courier =
            Courier::of_leader(integration, self.planning_places()?, queue.blobs().clone())?;
        let (secrets, lanes) = (self.shell.secrets.clone(), self.crew.lanes());
        let workers = match reach.has_workers {
            true => Some(Workers::new(ctx, queue, secrets, lanes, folder).await?),
            false => None,
        };
        ctx.spread(courier.with(mandate), workers).await
    }

    /// For a run that has stopped: its worktrees here get what its workers had done.
    pub async fn call_home(&self, journal: &Journal) -> Result<Vec<String>> {
        let Some(reach) = self.reach.as_ref().filter(|reach| reach.has_workers) else {
            return Ok(Vec::new());
        };
        let integration = self.integration(&reach.base)?;
        let has_lent = journal.view(|view| {
            !view.checkpoints().live().is_empty()
                && view
                    .spread()
                    .published()
                    .is_some_and(|it| integration.repo.has_leader_mark(&it.clone))
        });
        if !has_lent {
            return Ok(Vec::new());
        }
        self.gather(journal, &integration, &reach.queue().await?).await
    }

    /// Makes this clone what the log says. It is safe to repeat. Gives what a person should know.
    async fn gather(
        &self,
        journal: &Journal,
        integration: &Integration,
        queue: &WorkQueue,
    ) -> Result<Vec<String>> {
        let (repo, run, mut words) = (&integration.repo, &self.shell.run, Vec::new());
        let (published, items, worktrees) = journal.view(|view| {
            let items = view.spread().items_with_bundles().cloned().collect();
            let worktrees = Vec::from_iter(view.checkpoints().live().keys().cloned());
            (view.spread().published().cloned(), items, worktrees)
        });
        fetch_bundles(journal, items, repo, queue.blobs()).await?;
        let from_elsewhere = published.filter(|it| !repo.has_leader_mark(&it.clone));
        if let Some(plans) = from_elsewhere.as_ref().and_then(|it| it.plans.as_deref())
            && !self.has_later_plans(integration).await?
        {
            self.take_plans(journal, repo, plans).await?;
        }
        if let Some(tip) = from_elsewhere.as_ref().and_then(|it| it.tip.as_deref()) {
            integration.take_over(run, &Oid::recorded(tip)).await?;
        }
        for key in worktrees {
            let worktree = Worktree::at(repo, &self.project.worktrees_dir()?, run, &key)?;
            words.extend(
                Site::mirror(self, integration, journal, worktree, from_elsewhere.is_some())
                    .await?,
            );
        }
        Ok(words)
    }

    /// Writes the planning files that git ignores into the checkout. A version that the run has
    /// never had is the user's: it is neither replaced nor taken for the run's plan.
    async fn take_plans(&self, journal: &Journal, repo: &Repository, latest: &str) -> Result<()> {
        let (checkout, mut versions) = (Disk { root: repo.project_root() }, Vec::new());
        for tree in journal.view(|view| view.spread().plans().to_vec()) {
            versions.push(repo.files_at(&Oid::recorded(&tree)).await?.tracked_only());
        }
        let (mut edits, mut users) = (Vec::new(), Vec::new());
        for (path, after) in repo.plans_in(&Oid::recorded(latest)).await? {
            let before = checkout.read(&path)?;
            let had_it = |files: &TreeFiles| files.read(&path).is_ok_and(|then| then == before);
            if before.is_some() && !versions.iter().rev().any(had_it) {
                users.push(path.to_string());
            } else if before.as_ref() != Some(&after) {
                edits.push(Edit { path, before, after });
            }
        }
        if users.is_empty() {
            return checkout.apply(&edits);
        }
        let (run, users) = (&self.shell.run, users.join(", "));
        Err(Error::input(format!("this clone has other planning files than the run: {users}"))
            .hint(format!("move them away, and `gangline resume {run}` brings the run's")))
    }

    fn planning_places(&self) -> Result<Vec<RelPath>> {
        let layout = if let Job::Deliver(job) = &self.job { Some(&job.layout) } else { None };
        let knowledge = knowledge_in(&Disk { root: self.project.root.clone() }, self, layout)?;
        let mut places = layout.map(Layout::planning_paths).unwrap_or_default();
        places.extend(knowledge.into_iter().map(|reference| reference.path));
        places.push(self.settings.playbooks.folder.clone());
        let all = places.clone();
        places.retain(|place| !all.iter().any(|outer| outer != place && place.starts_with(outer)));
        Ok(places)
    }
}
