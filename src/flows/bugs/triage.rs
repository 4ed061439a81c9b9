//! From `# manual input` to the tracked lists.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::assess::{ASSESSOR, Assessor, Verdict};
use super::endpoint::{Endpoint, pull};
use super::files::stamp;
use super::job::for_each;
use super::links::Links;
use super::{BugFiles, BugsJob, Held};
use crate::agent::{Reference, Workplace};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Pool};
use crate::error::{Error, Result};
use crate::flows::work::knowledge_in;
use crate::flows::workflow::check;
use crate::flows::{Library, Plan, Runner};
use crate::formats::bugs::{Id, Kind, Record, Register, Report, Stamp, Status};
use crate::journal::{ItemOutcome, ItemState};
use crate::limits::BUG_REPORTS;
use crate::paths::RelPath;
use crate::tracker::{Choice, Layout, Story};
use crate::workspace::{Disk, Files};

const USUAL_JOBS: NonZeroUsize = NonZeroUsize::MIN.saturating_add(3);

const HOW_TO_REPORT: &str = "\
write a heading there, and below it each report as a bullet or a heading:
  # manual input
  - The Save button does nothing";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Triage {
    pub files: BugFiles,
    pub pulls: bool,
    /// Reports that are left to the triage that has them, with the ids that it gave them.
    pub held: Vec<Held>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub id: Id,
    #[serde(flatten)]
    pub report: Report,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Survey {
    pub cases: Vec<Case>,
    /// The highest id of each kind that is spoken for, those of `cases` included.
    last_ids: Vec<Id>,
    pub(super) stories: Vec<Story>,
    pub(super) board: Option<RelPath>,
    pub(super) epics_files: Vec<RelPath>,
}

impl Triage {
    pub fn plan(self, project: &Project, settings: &Settings) -> Result<Plan> {
        if self.pulls {
            Endpoint::of(&settings.bugs)?;
        }
        let needs = check(&Library::of(project)?, &[], &[ASSESSOR])?;
        Ok(BugsJob::Triage(self).with(needs.definitions))
    }

    /// The reports that wait, each with the id that it is to get.
    pub async fn survey(&self, project: &Project, settings: &Settings) -> Result<Survey> {
        let checkout = Disk { root: project.root.clone() };
        let register = self.files.read(&checkout)?;
        if !register.has_inbox() && !self.pulls {
            let lack = match checkout.read(&self.files.page)? {
                Some(_) => "there is no `# manual input` section to triage",
                None => "there is no such file, and so nothing to triage",
            };
            return Err(Error::input(lack).at(&self.files.page, None).hint(HOW_TO_REPORT));
        }
        let mut reports = register.reports()?;
        for held in &self.held {
            if let Some(at) = reports.iter().position(|it| it.title == held.title) {
                reports.remove(at);
            }
        }
        if reports.len() > BUG_REPORTS {
            return Err(Error::input(format!("there are more than {BUG_REPORTS} new reports"))
                .at(&self.files.page, None)
                .hint("move some below another heading, and triage them afterwards"));
        }
        // Reports can be triaged with no board, or a broken one.
        let layout = Layout::discover(&checkout, &settings.planning, &Choice::default());
        let backlog = match &layout {
            Ok(layout) => {
                layout.tracker(&project.root).backlog(&checkout).await.unwrap_or_default()
            }
            Err(_) => Default::default(),
        };
        let links = Links::read(&checkout, &backlog)?;
        let taken: Vec<_> = links.ids().chain(self.held.iter().map(|held| held.id)).collect();
        let mut survey = Survey::default();
        for kind in Kind::ALL.iter().copied() {
            let taken = taken.iter().copied().filter(|id| id.kind == kind);
            let mut id = taken.fold(register.last_id(kind), Id::max);
            for report in reports.iter().filter(|it| it.kind.unwrap_or(Kind::Bug) == kind) {
                id = id.next();
                survey.cases.push(Case { id, report: report.clone() });
            }
            survey.last_ids.push(id);
        }
        survey.cases.sort_by_key(|case| case.report.line);
        survey.epics_files = layout.map(|layout| layout.epics_files).unwrap_or_default();
        Ok(Survey { stories: backlog.stories.clone(), board: backlog.board.clone(), ..survey })
    }

    pub(super) async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        if self.pulls {
            pull(&ctx.child("pull"), runner, &self.files).await?;
        }
        let (project, checkout) = (&runner.project, Disk { root: runner.project.root.clone() });
        let look = async |_: &Ctx| {
            let survey = self.survey(project, &runner.settings).await?;
            Ok((survey, knowledge_in(&checkout, runner, None)?))
        };
        let (survey, knowledge): (Survey, Vec<Reference>) = ctx.step("survey", look).await?;
        let assessor = Assessor {
            runner,
            place: Workplace::new(project.root.clone(), knowledge).read_only(),
            pool: Pool::new(runner.settings.limits.jobs.unwrap_or(USUAL_JOBS)),
            files: &self.files,
            survey: &survey,
        };
        let settle = async |ctx: &Ctx, case: &Case| {
            if ctx.item_state() == ItemState::Done {
                return Ok(());
            }
            let Some(verdict) = assessor.decide(ctx, case).await? else {
                let reason = "it stays under `# manual input`";
                return ctx.mark(ItemState::Skipped, ItemOutcome::because(reason)).await;
            };
            let filed = ctx.step("file", async |_| {
                let stamp = stamp(ctx);
                Ok(self.files.save(&checkout, |it| survey.file(it, case, &verdict, &stamp))?)
            });
            match filed.await? {
                Some(record) => ctx.mark(ItemState::Done, outcome_of(&record)).await,
                None => {
                    let reason = "it is no longer under `# manual input`";
                    ctx.mark(ItemState::Skipped, ItemOutcome::because(reason)).await
                }
            }
        };
        for_each(ctx, &survey.cases, |case| (case.id, &case.report.title), settle).await
    }
}

impl Survey {
    /// `None` if a person has taken the report away.
    fn file(
        &self,
        register: &mut Register,
        case: &Case,
        verdict: &Verdict,
        stamp: &Stamp,
    ) -> Result<Option<Record>> {
        const AS_PLANNED: &str = "Triaged.";
        let renumbered = format!("Triaged, at first as {}.", case.id);
        let (reports, listed) = (register.reports()?, register.listed());
        // With this report taken away, its title may lead to another, which has its own verdict.
        let report = case.report.among(&reports).filter(|found| {
            let is_its = |it: &Case| it.report.title == found.title && it.report.body == found.body;
            is_its(case) || !self.cases.iter().any(is_its)
        });

        // A crash may have come after the YAML was saved, in this run or in one that was given up.
        let is_filed = |it: &&Record| {
            let is_report = |report: &Report| {
                it.title == report.title && it.description == report.description()
            };
            it.id == case.id && it.has_note(stamp, AS_PLANNED)
                || it.has_note(stamp, &renumbered)
                || !listed.contains(&it.id) && it.is_open() && report.is_some_and(is_report)
        };
        if let Some(record) = register.records().iter().find(is_filed).cloned() {
            match report.filter(|_| !listed.contains(&record.id)) {
                Some(report) => register.track(report, &record, stamp.date)?,
                None => register.update(&record, stamp.date)?,
            }
            return Ok(Some(record));
        }

        let Some(report) = report else { return Ok(None) };
        let is_free = register.record(case.id).is_none() && !listed.contains(&case.id);
        let (id, why) = if is_free && verdict.kind == case.id.kind {
            (case.id, AS_PLANNED)
        } else {
            let taken = self.last_ids.iter().copied().filter(|id| id.kind == verdict.kind);
            (taken.fold(register.last_id(verdict.kind), Id::max).next(), renumbered.as_str())
        };
        let mut record = report.to_record(id, verdict.assessment.clone(), &verdict.notes, stamp);
        record.move_to(Status::Triaged, stamp, why);
        register.track(report, &record, stamp.date).map(|()| Some(record))
    }
}

fn outcome_of(record: &Record) -> ItemOutcome {
    let (id, route) = (record.id, record.route().map_or("no route", |route| route.name()));
    let mut outcome = ItemOutcome::because(format!("tracked as {id}, for {route}"));
    outcome.outputs.insert("id".into(), id.to_string().into());
    outcome.outputs.insert("recommended_workflow".into(), route.into());
    outcome
}
