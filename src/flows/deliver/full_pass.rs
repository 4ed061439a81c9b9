//! The full test of an epic's stories, shared out among as many worktrees as there are jobs.

use serde::Serialize;

use super::plan::TEST_STORY;
use super::retrospective::Tested;
use super::run::Delivery;
use crate::engine::{Branches, Ctx, Flow, Halt};
use crate::flows::build::Testing;
use crate::flows::work::{Planning, Site, Work};
use crate::formats::template::data;
use crate::paths::RelPath;
use crate::tracker::{EpicKey, Story};

#[derive(Serialize)]
struct TestInputs<'a> {
    label: String,
    file: &'a RelPath,
    depth: Testing,
}

type Written<'a> = (&'a Story, &'a RelPath);

impl Delivery<'_> {
    /// The verdicts end up in the story files of `work`.
    pub async fn full_pass(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        planning: Planning<'_>,
        epic: &EpicKey,
        stories: &[Story],
    ) -> Flow<Vec<Tested>> {
        let written: Vec<Written> =
            stories.iter().filter_map(|story| Some((story, story.file.as_ref()?))).collect();
        // A step, because a resume may change the number of jobs.
        let per_lane = async |_: &Ctx| Ok(written.len().div_ceil(self.jobs().get()).max(1));
        let shares: Vec<_> = written.chunks(ctx.step("per-lane", per_lane).await?).collect();
        let test = async |ctx: &Ctx, lane: usize| {
            if lane == 0 {
                return Ok((None, self.test_each(ctx, work, epic, shares[lane]).await?));
            }
            // The lane comes first, since `epic-3-1` may be another epic's key.
            let (name, base) = (format!("lane-{lane}-end-{epic}"), work.base());
            let site =
                Site::create(ctx, self.runner, &self.integration, &name, &planning, Some(&base))
                    .await?;
            let own = Work::open(ctx, self.runner, &self.integration, &site, planning).await?;
            let tested = self.test_each(ctx, &own, epic, shares[lane]).await?;
            Ok((Some(site.clone()), tested))
        };
        let place_of = |ctx: &Ctx, lane: usize| ctx.child("lane").child(lane);
        let in_lanes = async |ctx: &Ctx| {
            let (mut lanes, mut ended) = (Branches::new(ctx), Vec::new());
            for lane in 0..shares.len() {
                let (here, test) = (place_of(ctx, lane), &test);
                let work = async move |here: &Ctx| test(here, lane).await;
                lanes.spawn(lane, async move { self.pool.run(&here, work).await });
            }
            while let Some(lane) = lanes.next().await? {
                ended.push(lane);
            }
            Ok(ended)
        };
        let mut ended = ctx.outside_pools(in_lanes).await?;
        ended.sort_by_key(|(lane, _)| *lane);

        let mut all = Vec::new();
        for (lane, result) in ended {
            let ((site, tested), here) = (result?, place_of(ctx, lane));
            if let Some(site) = site {
                for (story, file) in shares[lane] {
                    work.copy_planning(&here.child("copy").child(&story.key), file, &site).await?;
                }
                site.clear(&here, &self.integration).await?;
            }
            all.extend(tested);
        }
        Ok(all)
    }

    async fn test_each(
        &self,
        ctx: &Ctx,
        work: &Work<'_>,
        epic: &EpicKey,
        stories: &[Written<'_>],
    ) -> Flow<Vec<Tested>> {
        let (threads, mut tested) = (self.threads(Some(epic)), Vec::new());
        let prepared = ctx.fallible("prepare", async |here| work.prepare(here).await).await?;
        if let Err(failure) = &prepared {
            ctx.notice("untested", format!("The epic's full test cannot run: {}", failure.reason))
                .await?;
        }
        for (story, file) in stories {
            let inputs =
                data(TestInputs { label: super::story::label(story), file, depth: Testing::Full });
            let test = async |here: &Ctx| {
                prepared.clone().map_err(Halt::Failed)?;
                work.run_workflow(here, TEST_STORY, inputs, &threads).await
            };
            let outputs = ctx.child("test").fallible(&story.key, test).await?;
            let verdict = outputs
                .as_ref()
                .ok()
                .filter(|outputs| outputs.get("ran") != Some(&false.into()))
                .and_then(|outputs| outputs.get("verdict")?.as_str());
            tested.push(Tested {
                key: story.key.to_string(),
                verdict: verdict.unwrap_or("not tested").to_owned(),
            });
        }
        Ok(tested)
    }
}
