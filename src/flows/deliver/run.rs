//! A delivery from its start: check the base, settle the order, and hand the stories to the schedule.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::DeliverJob;
use super::graph::Graph;
use crate::config::Order;
use crate::engine::{Ctx, Flow, Pool};
use crate::flows::Runner;
use crate::flows::build::Survey;
use crate::flows::work::{Planning, Work};
use crate::journal::ItemLabel;
use crate::tracker::{Story, Tracker};
use crate::workspace::{Integration, Oid};

/// What all stories of one run share.
pub(super) struct Delivery<'a> {
    pub job: &'a DeliverJob,
    pub runner: &'a Runner,
    pub integration: Integration,
    pub tracker: Arc<dyn Tracker>,
    /// The integration branch's tip when the run began.
    pub start: Oid,
    /// A place for each job.
    pub pool: Pool,
}

impl DeliverJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        ctx.queue(self.labels(&self.graph)).await?;
        let (integration, tracker) =
            (runner.integration(&self.base)?, self.layout.tracker(&runner.project.root));
        // An attempt, so that a resume after the base was repaired starts from the repair.
        let start = async |here: &Ctx, _| {
            let start = here.step("tip", async |_| Ok(integration.tip().await?)).await?;
            let (integration, tracker) = (integration.clone(), Arc::clone(&tracker));
            let pool = Pool::new(jobs_of(runner));
            let delivery = Delivery { job: self, runner, integration, tracker, start, pool };
            let graph = delivery.survey(here).await?;
            Ok((delivery, graph))
        };
        let (delivery, graph) = ctx.child("start").attempt(start).await?;
        if graph != self.graph {
            ctx.child("order").queue(self.labels(&graph)).await?;
        }
        delivery.deliver_all(ctx, &graph).await
    }

    fn labels(&self, graph: &Graph) -> Vec<ItemLabel> {
        let key = |story: &Story| story.key.as_str().into();
        let label = |(story, needs): (&Story, &Vec<usize>)| ItemLabel {
            key: key(story),
            title: Some(story.title.clone()),
            needs: needs.iter().map(|place| key(&self.stories[*place])).collect(),
        };
        self.stories.iter().zip(&graph.0).map(label).collect()
    }
}

fn jobs_of(runner: &Runner) -> NonZeroUsize {
    runner.settings.limits.jobs.unwrap_or(NonZeroUsize::MIN)
}

impl Delivery<'_> {
    pub fn jobs(&self) -> NonZeroUsize {
        jobs_of(self.runner)
    }

    /// Checks the base, and settles which stories need which.
    async fn survey(&self, ctx: &Ctx) -> Flow<Graph> {
        let first = self.job.stories.first();
        let survey = Survey {
            runner: self.runner,
            integration: &self.integration,
            planning: Planning::of(&self.job.layout, &[]),
            commit: first.map(|story| self.commit_for(story, "")).transpose()?,
            expects_failure: false,
        };
        let order = async |here: &Ctx, work: &Work<'_>, _| match self.job.order {
            Some(Order::Planned) => self.plan_order(here, work).await,
            _ => Ok(self.job.graph.clone()),
        };
        survey.run(ctx, order).await
    }
}
