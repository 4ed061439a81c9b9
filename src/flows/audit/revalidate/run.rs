//! A revalidation from the first command to the report.

use std::num::NonZeroUsize;

use chrono::NaiveDate;

use super::commands::Outcomes;
use super::findings::Findings;
use super::score::Score;
use super::{Examinee, RevalidateJob};
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::flows::Runner;
use crate::flows::work::{Planning, Site, Work};
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::workspace::{Integration, Oid};

const USUAL_JOBS: NonZeroUsize = NonZeroUsize::MIN.saturating_add(2);

/// What all stories of one run share.
pub(super) struct Revalidation<'a> {
    pub job: &'a RevalidateJob,
    pub runner: &'a Runner,
    pub integration: &'a Integration,
    /// A worktree with the code that is judged, so that commands never touch the user's checkout.
    pub room: Work<'a>,
    pub date: NaiveDate,
    /// Has one place, for mending a failing command, which is a gap of each story that asks for it.
    pub mending: Pool,
    outcomes: Outcomes,
}

/// What became of one story.
#[derive(Default)]
pub(super) struct Standing {
    /// `None` if it was skipped, or could not be audited.
    pub findings: Option<Findings>,
    /// The changes that were merged to fill its gaps.
    pub fills: usize,
    pub has_failed: bool,
}

impl RevalidateJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let label = |Examinee { story, .. }: &Examinee| ItemLabel {
            key: story.key.as_str().into(),
            title: Some(story.title.clone()),
            needs: Vec::new(),
        };
        ctx.queue(self.stories.iter().map(label).collect()).await?;
        let integration = runner.integration(&self.base)?;
        let code = ctx.step("code", async |_| self.code(&integration).await).await?;
        let planning = Planning::of(&self.layout, &[]);
        let site = reading_room(ctx, runner, &integration, &planning, &code).await?;
        let room = Work::open(ctx, runner, &integration, &site, planning).await?;
        let gather = async |here: &Ctx| Outcomes::gather(here, &room, &self.commands).await;
        let outcomes = ctx.step("commands", gather).await?;
        let date = ctx.view(|view| view.started_at()).with_timezone(&chrono::Local).date_naive();
        let revalidation = Revalidation {
            job: self,
            runner,
            integration: &integration,
            room,
            date,
            mending: Pool::new(NonZeroUsize::MIN),
            outcomes,
        };

        let standings = revalidation.examine_all(ctx).await?;
        revalidation.conclude(ctx, &standings).await?;
        site.worktree.remove(&integration.repo, &code).await?;
        match standings.iter().filter(|standing| standing.has_failed).count() {
            0 => Ok(()),
            1 => Err(Halt::failed("the work on 1 story failed")),
            failed => Err(Halt::failed(format!("the work on {failed} stories failed"))),
        }
    }

    /// The commit to judge. For the checkout it holds uncommitted work too.
    async fn code(&self, integration: &Integration) -> Flow<Oid> {
        if self.branch.is_some() {
            return Ok(integration.catch_up().await?);
        }
        let (repo, head) = (&integration.repo, integration.base_tip().await?);
        Ok(repo.scratch_commit(&repo.checkout_tree().await?, &head).await?)
    }
}

/// It is removed whenever the run ends, so a resume makes it again, in the same place.
async fn reading_room(
    ctx: &Ctx,
    runner: &Runner,
    integration: &Integration,
    planning: &Planning<'_>,
    code: &Oid,
) -> Flow<Site> {
    let mut number = 0;
    loop {
        number += 1;
        let here = ctx.child("room").child(number);
        let site =
            Site::create(&here, runner, integration, "reading", planning, Some(code)).await?;
        if site.worktree.exists() {
            return Ok(site);
        }
    }
}

impl Revalidation<'_> {
    async fn examine_all(&self, ctx: &Ctx) -> Flow<Vec<Standing>> {
        let pool = &Pool::new(self.runner.settings.limits.jobs.unwrap_or(USUAL_JOBS));
        let mut branches = Branches::new(ctx);
        for (index, examinee) in self.job.stories.iter().enumerate() {
            let key = examinee.story.key.as_str();
            let own = ctx.child("story").child(key).for_item(key.into());
            branches.spawn(index, async move {
                pool.run(&own, async |here| self.examine(here, examinee).await).await
            });
        }
        let mut standings: Vec<_> = self.job.stories.iter().map(|_| Standing::default()).collect();
        while let Some((index, standing)) = branches.next().await? {
            standings[index] =
                standing.unwrap_or(Standing { has_failed: true, ..Standing::default() });
        }
        Ok(standings)
    }

    async fn examine(&self, ctx: &Ctx, examinee: &Examinee) -> Flow<Standing> {
        if let Some(why) = &examinee.skipped {
            ctx.mark(ItemState::Skipped, ItemOutcome::because(why)).await?;
            return Ok(Standing::default());
        }
        let attempt = async |here: &Ctx, _| self.attempt(here, examinee).await;
        let findings = ctx.child("audit").attempt(attempt).await;
        if let Err(Halt::Failed(failure)) = &findings {
            ctx.mark(ItemState::Failed, ItemOutcome::because(&failure.reason)).await?;
        }
        let findings = findings?;
        let score = Score::of(examinee.items.iter().zip(&findings.settled(&examinee.items)));
        ctx.mark(ItemState::Done, ItemOutcome::because(score.to_string())).await?;
        match self.job.fill {
            Some(commits) => Box::pin(self.fill(ctx, examinee, findings, commits)).await,
            None => Ok(Standing { findings: Some(findings), ..Standing::default() }),
        }
    }

    async fn attempt(&self, ctx: &Ctx, examinee: &Examinee) -> Flow<Findings> {
        if let Some(problem) = &examinee.problem {
            return Err(Halt::failed(format!(
                "{problem}. Mend it, and start another revalidation."
            )));
        }
        let audit = async |here: &Ctx| {
            here.mark(ItemState::Running, ItemOutcome::default()).await?;
            self.audit(here, examinee, &self.room.place, &self.outcomes, None).await
        };
        let findings = ctx.step("findings", audit).await?;
        let about = format!("story {}", examinee.story.number);
        self.record(ctx, &about, |files| self.story_changes(files, examinee, &findings)).await?;
        Ok(findings)
    }
}
