//! Works out which records to implement, and by which route, before anything is spent.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::course::{CORRECTOR, Course};
use super::fix::{DIRECT_FIX, Fixer};
use super::job::{for_each, named};
use super::{BugFiles, BugsJob, Held, Standing};
use crate::config::{Project, Settings};
use crate::engine::{Ctx, Flow, Pool, SharedBranch};
use crate::error::{Error, Result};
use crate::flows::build::{REPAIR, agents_for};
use crate::flows::quick::{SPEC, free_path, shared_files};
use crate::flows::workflow::check;
use crate::flows::{Library, Plan, Runner, review};
use crate::formats::bugs::{Id, Record, Route, Status};
use crate::paths::RelPath;
use crate::workspace::{Integration, Repository};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Implement {
    pub(super) files: BugFiles,
    pub(super) base: String,
    pub orders: Vec<Order>,
    /// So that an agent's edits to them can be undone.
    pub(super) shared_files: Vec<RelPath>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Order {
    pub record: Record,
    pub(super) way: Way,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Way {
    DirectFix,
    TechSpec(RelPath),
    CorrectCourse(Box<Course>),
    Backlog,
}

impl Order {
    pub fn route(&self) -> Route {
        match self.way {
            Way::DirectFix => Route::DirectFix,
            Way::TechSpec(_) => Route::TechSpec,
            Way::CorrectCourse(_) => Route::CorrectCourse,
            Way::Backlog => Route::Backlog,
        }
    }
}

impl Implement {
    /// With no `ids`, all that are triaged. `chosen` is a person's word on the route.
    pub async fn of(
        (project, settings): (&Project, &Settings),
        files: BugFiles,
        ids: &[Id],
        chosen: Option<Route>,
        held: &[Held],
    ) -> Result<Self> {
        let Standing { register, .. } = Standing::of(project, &files).await?;
        let mut records = named(&register, &files, ids)?;
        if ids.is_empty() {
            let is_due = |it: &&Record| {
                let is_free = Held::check(held, it.id).is_ok();
                it.status == Some(Status::Triaged) && it.route().is_some() && is_free
            };
            records.extend(register.records().iter().filter(is_due));
        }
        let integration = Integration::of_checkout(Repository::of(project)?).await?;
        let (preview, mut orders) =
            (SharedBranch::preview(project, &integration).await?, Vec::new());
        let mut course = None;
        for record in records {
            Held::check(held, record.id)?;
            let way = match route_of(record, chosen)? {
                Route::DirectFix => Way::DirectFix,
                Route::TechSpec => {
                    Way::TechSpec(free_path(&preview.files, settings, &record.id.to_string())?)
                }
                Route::CorrectCourse => {
                    let known = match course.take() {
                        Some(known) => known,
                        None => Course::of(&integration.repo, &preview.files, settings).await?,
                    };
                    Way::CorrectCourse(Box::new(course.insert(known).clone()))
                }
                Route::Backlog => Way::Backlog,
            };
            orders.push(Order { record: record.clone(), way });
        }
        let shared_files = [shared_files(&preview.files, settings), files.paths().into()].concat();
        Ok(Self { files, base: integration.base, orders, shared_files })
    }

    pub fn plan(self, project: &Project, settings: &Settings) -> Result<Plan> {
        let (library, mut workflows, mut agents) = (Library::of(project)?, Vec::new(), Vec::new());
        for route in self.orders.iter().map(Order::route).collect::<BTreeSet<_>>() {
            match route {
                Route::DirectFix => workflows.extend([DIRECT_FIX, REPAIR]),
                Route::TechSpec => {
                    review::chosen_lenses(settings, &library)?;
                    workflows.extend([SPEC, settings.deliver.pipeline.as_str(), REPAIR]);
                    agents.extend(agents_for(settings.deliver.mode));
                }
                Route::CorrectCourse => {
                    workflows.push(REPAIR);
                    agents.push(CORRECTOR);
                }
                Route::Backlog => {}
            }
        }
        Ok(BugsJob::Implement(self).with(check(&library, &workflows, &agents)?.definitions))
    }

    pub(super) async fn run(&self, ctx: &Ctx, runner: &Runner) -> Flow<()> {
        let integration = runner.integration(&self.base)?;
        let start = ctx.step("catch-up", async |_| Ok(integration.catch_up().await?)).await?;
        let fixer = Fixer { job: self, runner, integration, start };
        let pool = Pool::new(runner.settings.limits.jobs.unwrap_or(NonZeroUsize::MIN));
        let in_turn = async |ctx: &Ctx, order: &Order| {
            pool.run(ctx, async |here| fixer.carry_out(here, order).await).await
        };
        for_each(ctx, &self.orders, |order| (order.record.id, &order.record.title), in_turn).await
    }
}

fn route_of(record: &Record, chosen: Option<Route>) -> Result<Route> {
    const CHOOSE: &str = "give --route direct-fix, tech-spec or correct-course to do it anyway";
    let id = record.id;
    let refuse = |why: String, hint: &str| Err(Error::input(format!("{id} {why}")).hint(hint));
    match (record.status, chosen) {
        (Some(status), _) if record.awaits_verification() => refuse(
            format!("is {status} already"),
            "`gangline bugs verify` closes it or sends it back",
        ),
        (Some(Status::Closed), _) => {
            refuse("is closed".into(), "to reopen it, set it to `triaged`")
        }
        (None, _) => refuse("has an unknown status".into(), "set it to `triaged` first"),
        (_, Some(route)) => Ok(route),
        (Some(Status::Backlog), _) => refuse("is in the backlog".into(), CHOOSE),
        (Some(Status::Blocked), _) => refuse("is blocked".into(), CHOOSE),
        (Some(Status::Routed), _) if let Some(story) = record.sprint_stories.last() => refuse(
            format!("waits for story {story}"),
            &format!("`gangline deliver {story}` does it"),
        ),
        _ => record.route().map_or_else(|| refuse("has not been assessed".into(), CHOOSE), Ok),
    }
}
