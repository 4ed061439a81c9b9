//! A run on a cluster builds on what runs in other clones have delivered.

use crate::config::{ClusterSettings, Project};
use crate::engine::{Ctx, Flow, Mandate, SharedBranch};
use crate::error::Result;
use crate::flows::{Job, Runner};
use crate::workspace::{Handed, Integration, Repository};

/// Before a delivery is planned, since its board may be among them. A dry run writes none, and
/// gets what a person should know instead.
pub async fn take_in_plans(project: &Project, is_dry_run: bool) -> Result<Option<&'static str>> {
    let integration = Integration::of_checkout(Repository::of(project)?).await?;
    let Some(branch) = SharedBranch::of(project, &integration).await? else { return Ok(None) };
    if !is_dry_run {
        return Box::pin(branch.take(Handed::Plans)).await.map(|()| None);
    }
    Ok(branch.has_news(Handed::Plans).await?.then_some(
        "another clone has changed planning files that git ignores; a real run takes them in \
         first, and may then have less to do",
    ))
}

impl Runner {
    /// `None` for a fork, which has a branch of its own.
    pub(super) async fn mandate(&self, ctx: &Ctx, of: &Integration) -> Flow<Option<Mandate>> {
        let Some(branch) = SharedBranch::of(&self.project, of).await? else { return Ok(None) };
        Box::pin(branch.enter(ctx, matches!(self.job, Job::Deliver(_)))).await.map(Some)
    }

    /// Whether a later delivery has gone on from this one's planning files, which must not come back.
    pub(super) async fn has_later_plans(&self, of: &Integration) -> Result<bool> {
        match SharedBranch::of(&self.project, of).await? {
            Some(branch) if matches!(self.job, Job::Deliver(_)) => {
                branch.has_plans_after(&self.shell.run).await
            }
            _ => Ok(false),
        }
    }

    /// For a job that commits and ships nothing. The next run here that ships takes its work along.
    pub(in crate::flows) async fn follow_other_clones(&self) -> Result<()> {
        let commits = matches!(
            self.job,
            Job::Chain(_) | Job::Learn(_) | Job::Revalidate(_) | Job::TestGate(_)
        );
        if !commits || ClusterSettings::of(&self.project)?.is_none() {
            return Ok(());
        }
        match serde_json::to_value(&self.job).ok().and_then(|job| Job::base_in(&job)) {
            Some(base) => SharedBranch::take_in(&self.project, &self.integration(&base)?).await,
            None => Ok(()),
        }
    }
}
