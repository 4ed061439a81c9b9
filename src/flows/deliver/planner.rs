//! Asks a planner agent which stories need which.

use serde::{Deserialize, Serialize};

use super::graph::{Graph, Proposed};
use super::plan::PLAN_ORDER;
use super::run::Delivery;
use crate::engine::{Ctx, Flow};
use crate::flows::build::Threads;
use crate::flows::work::Work;
use crate::formats::template::data;
use crate::limits::PLANNER_TRIES;
use crate::tracker::Excerpt;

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

impl Delivery<'_> {
    pub async fn plan_order(&self, ctx: &Ctx, work: &Work<'_>) -> Flow<Graph> {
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
