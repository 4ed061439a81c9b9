//! Starts each story as soon as those that it needs are delivered.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::DeliverJob;
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::flows::Runner;
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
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
}

impl DeliverJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = |story: &Story| ItemLabel {
            key: story.key.as_str().into(),
            title: Some(story.title.clone()),
        };
        ctx.queue(self.stories.iter().map(label).collect()).await?;
        let integration = runner.integration(&self.base)?;
        let start = ctx.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
        let tracker = self.layout.tracker(&runner.project.root);
        let delivery = Delivery { job: self, runner, integration, tracker, start };
        let needs = (0..self.stories.len())
            .map(|index| Vec::from_iter(index.checked_sub(1)))
            .collect::<Vec<_>>();
        delivery.deliver_all(ctx, &needs).await
    }
}

impl Delivery<'_> {
    /// `needs` gives, for each story, the places of those that must be delivered before it.
    async fn deliver_all(&self, ctx: &Ctx, needs: &[Vec<usize>]) -> Flow<()> {
        let stories = &self.job.stories;
        let place = |index: usize| {
            let key = stories[index].key.as_str();
            ctx.child("story").child(key).for_item(key.into())
        };
        let mut unmet: Vec<usize> = needs.iter().map(Vec::len).collect();
        let mut dependents = vec![Vec::new(); stories.len()];
        for (index, needed) in needs.iter().enumerate() {
            needed.iter().for_each(|needed| dependents[*needed].push(index));
        }
        let mut ready: Vec<usize> = (0..stories.len()).filter(|index| unmet[*index] == 0).collect();
        let (mut failed, mut blocked) = (Vec::new(), vec![false; stories.len()]);

        let pool = Pool::new(self.runner.settings.limits.jobs.unwrap_or(NonZeroUsize::MIN));
        let mut branches = Branches::new(ctx);
        loop {
            for index in ready.drain(..) {
                let (pool, here) = (&pool, place(index));
                let deliver = async move |ctx: &Ctx| self.deliver(ctx, &stories[index]).await;
                branches.spawn(index, async move { pool.run(&here, deliver).await });
            }
            let Some((index, result)) = branches.next().await? else { break };
            if result.is_ok() {
                for dependent in &dependents[index] {
                    unmet[*dependent] -= 1;
                    ready.extend((unmet[*dependent] == 0).then_some(dependent));
                }
                continue;
            }
            failed.push(index);
        }

        failed.sort_unstable();
        for index in &failed {
            let outcome = ItemOutcome::because(format!("{} failed", stories[*index].key));
            let mut reached = dependents[*index].clone();
            while let Some(dependent) = reached.pop() {
                if !std::mem::replace(&mut blocked[dependent], true) {
                    place(dependent).mark(ItemState::Blocked, outcome.clone()).await?;
                    reached.extend(&dependents[dependent]);
                }
            }
        }
        match failed.len() {
            0 => Ok(()),
            count => Err(Halt::failed(format!("{count} of {} stories failed", stories.len()))),
        }
    }
}
