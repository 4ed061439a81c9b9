//! Takes a quick look at the project. Whatever is broken is part of the answer, and no error.

use std::time::Duration;

use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::cli::sprint::Standing;
use crate::cli::{doctor, review, runs};
use crate::config::Project;
use crate::engine::Runs;
use crate::error::{Error, Result};
use crate::flows::deliver::{DeliverPlan, Request};
use crate::flows::review::Conclusion;
use crate::journal::{RunState, Status};
use crate::server::report::{Next, Report, RunLine, Unlanded};
use crate::tracker::{Choice, Wanted};
use crate::workspace::{Integration, Repository};

/// How far back to look for runs that have not ended.
const RECENT_RUNS: usize = 20;
const MOST_RUNS: usize = 3;
/// For a cluster or a leader that does not answer.
const PATIENCE: Duration = Duration::from_secs(3);

/// This is public JSON: fields are only ever added.
#[derive(Default, Serialize)]
pub struct Overview {
    pub project: String,
    /// Absent if the settings or the board cannot be read.
    pub sprint: Option<Standing>,
    /// The latest, and earlier ones that have not ended. Newest first.
    pub runs: Vec<RunLine>,
    pub unlanded: Vec<Unlanded>,
    pub problems: Vec<Problem>,
    /// The most pressing first.
    pub next: Vec<Next>,
}

#[derive(Serialize)]
pub struct Problem {
    pub about: Part,
    pub message: String,
    pub hint: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Part {
    Git,
    Settings,
    Board,
    Runs,
    Provider,
}

pub async fn run(global: &Global) -> Result<Exit> {
    let overview = Overview::of(global, &global.project()?).await;
    if global.json {
        output::print_json(&overview)?;
    } else {
        overview.print();
    }
    Ok(Exit::Done)
}

impl Overview {
    async fn of(global: &Global, project: &Project) -> Self {
        let mut overview = Self { project: project.name(), ..Self::default() };
        let base = overview.note(Part::Git, base(project).await);
        let settings = global.layers(project).and_then(|layers| layers.settings());
        let settings = overview.note(Part::Settings, settings);
        if settings.is_some() {
            overview.sprint = overview.note(Part::Board, Standing::of(global).await);
        }
        let (is_in_git, mut triage) = (base.is_some(), None);
        let glance = async {
            let statuses = statuses(project).await?;
            triage = statuses.last().and_then(triage_of);
            Report::glance(project, statuses, base).await
        };
        let glance = tokio::time::timeout(PATIENCE, Box::pin(glance)).await.unwrap_or_else(|_| {
            Err(Error::failed("the runs take too long to read")
                .hint("`gangline runs` waits longer"))
        });
        if let Some(Report { runs, needs_you, next, .. }) = overview.note(Part::Runs, glance) {
            (overview.runs, overview.unlanded) = (runs, needs_you.unlanded);
            overview.runs.reverse();
            overview.next = next;
            overview.next.extend(triage);
            for problem in needs_you.problems {
                overview.note::<()>(Part::Runs, Err(Error::failed(problem)));
            }
        }
        // A run that is under way has its own.
        if let Some(settings) = settings.filter(|_| !overview.has_open_run()) {
            let routes = doctor::provider(project, &settings);
            // `doctor` has room for all the ways to get one.
            overview.note(Part::Provider, routes.map_err(|error| Error { hint: None, ..error }));
            if is_in_git && overview.has_a_next_story() {
                let request = Request { wanted: Wanted::Named(&[]), choice: Choice::default() };
                let plan = Box::pin(DeliverPlan::make(project, &settings, &request));
                if let Ok(plan) = tokio::time::timeout(PATIENCE, plan).await {
                    overview.note(Part::Board, plan);
                }
            }
        }
        overview.advise(&global.dir);
        overview
    }

    fn note<T>(&mut self, about: Part, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let message = error.to_string();
        if self.problems.iter().all(|known| known.message != message) {
            self.problems.push(Problem { about, message, hint: error.hint });
        }
        None
    }

    fn has_a_next_story(&self) -> bool {
        matches!(&self.sprint, Some(Standing::Planned(figures)) if figures.next.is_some())
    }

    pub fn has_open_run(&self) -> bool {
        self.runs.iter().any(|line| is_open(line.stop.state))
    }
}

fn is_open(state: RunState) -> bool {
    !matches!(state, RunState::Done | RunState::Failed | RunState::Cancelled)
}

/// For a review that has found something.
fn triage_of(status: &Status) -> Option<Next> {
    review::next_step(&Conclusion::of(status)?, status)?;
    let command = format!("gangline triage --from {}", status.run);
    Some(Next { command, why: "takes up the findings".into() })
}

/// The branch that work would be delivered for.
async fn base(project: &Project) -> Result<String> {
    let integration = Integration::of_checkout(Repository::of(project)?).await?;
    integration.base_tip().await?;
    Ok(integration.base)
}

/// Oldest first.
async fn statuses(project: &Project) -> Result<Vec<Status>> {
    let mut dirs = Runs::of(project)?.all().await?;
    dirs.truncate(RECENT_RUNS);
    let mut recent = runs::statuses(&dirs).await.into_iter();
    let latest = recent.next();
    let open = recent.filter(|status| is_open(status.stop.state) || !status.gates.is_empty());
    let mut shown: Vec<_> = latest.into_iter().chain(open).take(MOST_RUNS).collect();
    shown.reverse();
    Ok(shown)
}
