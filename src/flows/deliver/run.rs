//! The start of a delivery: catch up with the base, check it, and settle the order.

use std::num::NonZeroUsize;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::DeliverJob;
use super::graph::{Graph, Proposed};
use super::plan::PLAN_ORDER;
use crate::config::Order;
use crate::engine::{Ctx, Flow, Halt, Pool};
use crate::flows::Runner;
use crate::flows::build::Threads;
use crate::flows::work::{Planning, Site, Work};
use crate::formats::template::data;
use crate::journal::{ItemLabel, Question};
use crate::limits::PLANNER_TRIES;
use crate::tracker::{Excerpt, Story, Tracker};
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

#[derive(Serialize, Deserialize)]
struct ToOrder {
    key: String,
    title: String,
    file: Option<String>,
    plan: Option<Excerpt>,
}

#[derive(Serialize)]
struct PlannerInputs<'a> {
    stories: &'a [ToOrder],
    problems: &'a [String],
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

    /// Checks what the branch would become with the base's new commits, in a worktree of its own,
    /// before the branch is moved or any story costs anything.
    async fn survey(&self, ctx: &Ctx) -> Flow<Graph> {
        let planning = Planning::of(&self.job.layout, &[]);
        let joined = ctx.step("joined", async |_| Ok(self.integration.caught_up().await?)).await?;
        let site =
            Site::create(ctx, self.runner, &self.integration, "base", &planning, Some(&joined))
                .await?;
        let surveyed = ctx.fallible("survey", async |here| {
            let work = Work::open(here, self.runner, &self.integration, &site, planning).await?;
            self.check_base(here, &work).await?;
            here.step("catch-up", async |_| Ok(self.integration.catch_up_to(&joined).await?))
                .await?;
            if self.job.order == Some(Order::Planned) {
                self.plan_order(here, &work).await
            } else {
                Ok(self.job.graph.clone())
            }
        });
        let surveyed = surveyed.await?;
        site.clear(ctx, &self.integration).await?;
        surveyed.map_err(Halt::Failed)
    }

    async fn check_base(&self, ctx: &Ctx, work: &Work<'_>) -> Flow<()> {
        if let Some(first) = self.job.stories.first() {
            let commit = self.commit_for(first, "")?;
            ctx.step("message", async |_| work.approved_message(&commit).await).await?;
        }
        let Some(failure) = work.check_untouched(ctx).await? else { return Ok(()) };
        let base = &self.integration.base;
        let question = format!(
            "{base}, with all that is delivered for it, fails its checks before any story has started. Go on? No story is merged until they pass."
        );
        let question = Question::new(question, &["stop", "continue"]).with_detail(&failure);
        if ctx
            .child("red")
            .gate(Question { default: Some("stop".into()), ..question }, None)
            .await?
            .is("continue")
        {
            return Ok(());
        }
        Err(Halt::failed(format!(
            "the project was failing before any story started; commit a fix to {base}\n{failure}"
        )))
    }

    async fn plan_order(&self, ctx: &Ctx, work: &Work<'_>) -> Flow<Graph> {
        let stories = ctx.step("stories", async |_| {
            let (files, mut stories) = (self.files().await?, Vec::new());
            for story in &self.job.stories {
                let plan = self.tracker.brief(&files, story).await?.planning.pop();
                let file = story.file.as_ref().map(ToString::to_string);
                stories.push(ToOrder {
                    key: story.key.to_string(),
                    title: story.title.clone(),
                    file,
                    plan,
                });
            }
            Ok(stories)
        });
        let (stories, mut problems) = (stories.await?, Vec::new());
        let threads = Threads::default();
        for attempt in 1..=PLANNER_TRIES {
            let inputs = data(PlannerInputs { stories: &stories, problems: &problems });
            let ask =
                async |here: &Ctx| work.run_workflow(here, PLAN_ORDER, inputs, &threads).await;
            let Ok(outputs) = ctx.child("plan").fallible(attempt, ask).await? else { break };
            let proposal = outputs
                .get("dependencies")
                .and_then(|list| Vec::<Proposed>::deserialize(list).ok());
            match self.job.graph.with(&self.job.stories, &proposal.unwrap_or_default()) {
                Ok(graph) => return Ok(graph),
                Err(found) => problems = found,
            }
        }
        ctx.notice("unplanned", "The planner gave no usable order, so the stories go as listed.")
            .await?;
        Ok(Graph::chain(self.job.stories.len()))
    }
}
