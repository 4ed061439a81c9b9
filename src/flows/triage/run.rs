//! A triage from its first finding to its scorecard.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::case::Case;
use super::code::locate;
use super::extract::extract;
use super::fix::{Baseline, Turns};
use super::waves::Waves;
use super::{Earlier, Input, Overlaps, Precedents, TriageJob, id_of, scorecard};
use crate::agent::{Reference, Workplace};
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::error::Result;
use crate::flows::Runner;
use crate::flows::work::{Planning, Reader, Site, knowledge_in};
use crate::formats::findings::Finding;
use crate::journal::{ItemLabel, ItemState};
use crate::paths::RelPath;
use crate::workspace::{Disk, Integration};

pub const SURVEY: &str = "survey";
const USUAL_JOBS: NonZeroUsize = NonZeroUsize::MIN.saturating_add(3);
/// The step of the notice that a fix would not see the user's changes.
pub const UNCOMMITTED: &str = "uncommitted";
const OVERLAPS_ANNOUNCED: usize = 10;

/// What all findings of one run share.
pub struct Triage<'a> {
    pub job: &'a TriageJob,
    pub runner: &'a Runner,
    pub integration: Integration,
    pub pool: Pool,
    /// Research queues here first, so that a reply or a fix never waits behind all of it.
    pub research_queue: Pool,
    pub waves: Waves,
    pub overlaps: RefCell<Overlaps>,
    pub turns: Turns,
    pub baseline: Baseline,
    knowledge: Vec<Reference>,
    /// Where triagers read when the checkout lacks delivered work, or they are on workers.
    reading_room: Option<Site>,
}

/// The findings, with their citations made into the project's paths.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    pub findings: Vec<Finding>,
    earlier: Vec<Option<Earlier>>,
    knowledge: Vec<Reference>,
    uncommitted: Vec<RelPath>,
    has_unlanded_work: bool,
    has_workers: bool,
}

enum Turned<'a> {
    Settled(Case<'a>),
    Reopened(Case<'a>),
    AllAdmitted,
}

impl TriageJob {
    pub async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let findings = match &self.request.input {
            Input::Findings(findings) => findings.clone(),
            Input::Prose(text) => extract(&ctx.child("extract"), runner, text).await?,
        };
        if findings.is_empty() {
            return Ok(());
        }
        let integration = runner.integration(&self.base)?;
        let survey =
            async |here: &Ctx| Ok(self.survey(here, runner, &integration, findings).await?);
        let survey = ctx.step(SURVEY, survey).await?;
        let label = |(index, finding): (usize, &Finding)| ItemLabel {
            key: id_of(index),
            title: Some(finding.title.clone()),
            needs: Vec::new(),
        };
        ctx.queue(survey.findings.iter().enumerate().map(label).collect()).await?;
        let overlaps = Overlaps::among(&survey.findings);
        announce(&ctx.child("notice"), &survey, &overlaps).await?;

        let mut reading_room = None;
        if survey.has_unlanded_work || survey.has_workers {
            let (here, planning) = (ctx.child("reading"), Planning::default());
            let tip = here.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
            let site = Site::create(&here, runner, &integration, "reading", &planning, Some(&tip));
            reading_room = Some(site.await?);
        }
        let jobs = runner.settings.limits.jobs.unwrap_or(USUAL_JOBS);
        let triage = Triage {
            job: self,
            runner,
            integration,
            pool: Pool::new(jobs),
            research_queue: Pool::new(jobs),
            waves: Waves::new(survey.findings.len()),
            overlaps: RefCell::new(overlaps),
            turns: Turns::default(),
            baseline: Baseline::default(),
            knowledge: survey.knowledge,
            reading_room,
        };
        let cases = survey.findings.into_iter().zip(survey.earlier).enumerate();
        let cases = cases.map(|(index, (finding, earlier))| {
            Case::announce(&triage, ctx, index, finding, earlier)
        });
        let cases = futures::future::join_all(cases).await.into_iter().collect::<Flow<_>>()?;
        triage.hear(ctx, cases).await
    }

    async fn survey(
        &self,
        ctx: &Ctx,
        runner: &Runner,
        integration: &Integration,
        mut findings: Vec<Finding>,
    ) -> Result<Survey> {
        let (project, in_place) = (&runner.project, self.request.in_place);
        locate(project, &mut findings)?;
        let precedents = Precedents::gather(project, &self.reports, Some(ctx.run())).await;
        let cited =
            findings.iter().flat_map(Finding::files).filter_map(|file| RelPath::new(file).ok());
        let cited: BTreeSet<_> =
            cited.filter(|path| !in_place && path.under(&project.root).is_file()).collect();
        Ok(Survey {
            earlier: findings.iter().map(|finding| precedents.of(finding).cloned()).collect(),
            knowledge: knowledge_in(&Disk { root: project.root.clone() }, runner, None)?,
            uncommitted: integration.repo.uncommitted(&cited).await?,
            has_unlanded_work: !in_place && !integration.unlanded().await?.is_empty(),
            has_workers: runner.has_workers(),
            findings,
        })
    }
}

async fn announce(ctx: &Ctx, survey: &Survey, overlaps: &Overlaps) -> Flow<()> {
    if let Some(first) = survey.uncommitted.first() {
        let text = format!(
            "{first} has changes that are not committed, and a fix starts from commits. Commit them before you decide on a fix, or triage with --in-place."
        );
        ctx.notice(UNCOMMITTED, text).await?;
    }
    for (file, ids) in overlaps.shared().take(OVERLAPS_ANNOUNCED) {
        let text = format!("{ids} share {file}, so their fixes run one after another.");
        ctx.child("overlap").notice(file, text).await?;
    }
    Ok(())
}

impl<'a> Triage<'a> {
    /// Goes on until every finding is settled at the same moment.
    async fn hear(&'a self, ctx: &'a Ctx, mut cases: Vec<Case<'a>>) -> Flow<()> {
        let mut rows: Vec<_> = cases.iter().map(Case::row).collect();
        let mut branches = Branches::new(ctx);
        let settle = async |mut case: Case<'a>| case.settle().await.map(|()| Turned::Settled(case));
        let mut unsettled = cases.len() + 1;
        // A fix that an earlier leader began gets its turn at its files back before any other.
        cases.sort_by_cached_key(|case| !case.has_begun_a_fix());
        cases.into_iter().for_each(|case| branches.spawn((), settle(case)));
        branches.spawn((), async {
            self.waves.admit(&ctx.child("wave")).await.map(|()| Turned::AllAdmitted)
        });
        while unsettled > 0
            && let Some(((), turned)) = branches.next().await?
        {
            match turned? {
                Turned::AllAdmitted => unsettled -= 1,
                Turned::Settled(case) => {
                    unsettled -= 1;
                    rows[case.index] = case.row();
                    branches.spawn((), async {
                        case.until_reopened().await.map(|()| Turned::Reopened(case))
                    });
                }
                Turned::Reopened(case) => {
                    unsettled += 1;
                    branches.spawn((), settle(case));
                }
            }
        }
        drop(branches);

        scorecard::save(ctx, self, &rows).await?;
        match rows.iter().filter(|row| row.state == ItemState::Failed).count() {
            0 => {}
            1 => return Err(Halt::failed("1 fix failed")),
            failed => return Err(Halt::failed(format!("{failed} fixes failed"))),
        }
        match &self.reading_room {
            Some(site) => site.clear(&ctx.child("reading"), &self.integration).await,
            None => Ok(()),
        }
    }

    /// The code as a fix would find it. After the run has once ended, that is the checkout.
    pub fn reader(&self) -> Reader<'_> {
        let room = self.reading_room.as_ref().filter(|site| site.worktree.exists());
        let root = room.map(|site| site.worktree.root(&self.integration.repo));
        let root = root.unwrap_or_else(|| self.runner.project.root.clone());
        let place = Workplace::new(root, self.knowledge.clone());
        Reader { runner: self.runner, integration: &self.integration, site: room, place }
    }
}
