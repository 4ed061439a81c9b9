//! `gangline deliver`

use clap::Args;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit};
use super::show::{self, name_of};
use super::sprint::BoardArgs;
use crate::config::{Layers, Mode, Order, Project};
use crate::error::{Error, Result};
use crate::flows::deliver::{DeliverPlan, Earlier, Request, Standing};
use crate::flows::spread::take_in_plans;
use crate::server::Purpose;
use crate::tracker::{Problem, Wanted};

const MOST_WARNINGS: usize = 5;

#[derive(Args, Default)]
pub struct DeliverArgs {
    /// Epics (1) or stories (1-2) [default: the first epic with work left]
    #[arg(value_name = "EPIC|STORY", value_parser = super::usage::epic_or_story)]
    pub targets: Vec<String>,
    /// Deliver every epic
    #[arg(long, conflicts_with = "targets")]
    pub all: bool,
    /// What waits for what [default: the tracker's dependencies; else listed, or planned with several jobs]
    #[arg(long)]
    pub order: Option<Order>,
    /// Stop the whole run when a story fails, and not only the stories that need it
    #[arg(long)]
    pub fail_fast: bool,
    /// Start stories again that a stopped run has begun, instead of resuming it
    #[arg(long)]
    pub restart: bool,
    #[command(flatten)]
    pub management: ManagementArgs,
    #[command(flatten)]
    pub board: BoardArgs,
    #[command(flatten)]
    pub options: RunOptions,
}

const PIPELINE: &str = "Pipeline options";

/// Options that `deliver` and `quick` share.
#[derive(Args, Default)]
pub struct ManagementArgs {
    /// Which agents keep their conversation [default: respawn]
    #[arg(long, help_heading = PIPELINE)]
    mode: Option<Mode>,
    /// The workflow that builds each story; story-bmad uses your bmad-build-auto [default: story]
    #[arg(long, value_name = "WORKFLOW", help_heading = PIPELINE)]
    pipeline: Option<String>,
    /// Show the diff and ask before every commit
    #[arg(long, help_heading = PIPELINE)]
    confirm_each: bool,
    /// The reviewers, beside acceptance, such as security,edge [default: by the story's size]
    #[arg(long, value_name = "LENS,...", value_delimiter = ',', help_heading = PIPELINE)]
    lenses: Vec<String>,
}

impl ManagementArgs {
    pub fn apply(&self, layers: &mut Layers) {
        self.mode.iter().for_each(|mode| layers.set(&["deliver", "mode"], name_of(mode)));
        self.pipeline.iter().for_each(|name| layers.set(&["deliver", "pipeline"], name.as_str()));
        if !self.lenses.is_empty() {
            layers.set(&["review", "lenses"], self.lenses.clone());
        }
        if self.confirm_each {
            layers.set(&["deliver", "confirm_each"], true);
        }
    }
}

pub async fn run(global: &Global, args: &DeliverArgs) -> Result<Exit> {
    let project = global.project()?;
    let mut layers = global.layers(&project)?;
    args.options.apply(&mut layers);
    args.management.apply(&mut layers);
    args.order.iter().for_each(|order| layers.set(&["deliver", "order"], name_of(order)));
    if args.fail_fast {
        layers.set(&["deliver", "fail_fast"], true);
    }
    let wanted = if args.all { Wanted::All } else { Wanted::Named(&args.targets) };
    let request = Request { wanted, choice: args.board.choice(global, &project)? };
    take_in_plans(&project, args.options.dry_run).await?.iter().for_each(output::warn);
    let plan = DeliverPlan::make(&project, &layers.settings()?, &request).await?;

    Problem::in_brief(&plan.warnings).iter().for_each(output::warn);
    let is_scheduled =
        global.orders.as_ref().is_some_and(|it| matches!(it.purpose, Purpose::Firing { .. }));
    let dry_run = args.options.dry_run;
    respect_earlier_work(&project, &plan, args.restart || is_scheduled, dry_run).await?;
    if dry_run || plan.job.stories.is_empty() {
        return show::plan(global, &project, &plan, dry_run).await.map(|()| Exit::Done);
    }
    show::caveats(&plan);
    lead::start(global, &args.options, project, layers, plan.into_plan()).await
}

/// Starting again pays again, so work that is cut short or on another branch needs `--restart`. A
/// schedule has nobody to say so, and is only warned.
async fn respect_earlier_work(
    project: &Project,
    plan: &DeliverPlan,
    may_restart: bool,
    dry_run: bool,
) -> Result<()> {
    let mut warnings = Vec::new();
    for Earlier { story, standing } in Earlier::find(project, &plan.job).await? {
        let (problem, remedy) = match &standing {
            Standing::Pushed(pushed) => (
                format!("{story} is already delivered on {pushed}"),
                format!("`git fetch . {pushed}:{}` takes that work up", plan.branch),
            ),
            Standing::ForAnotherBase(branch) => (
                format!("{story} is already delivered on {branch}"),
                format!("`git merge {branch}` brings that work to this branch"),
            ),
            Standing::Unfinished(run) => (
                format!("run {run} stopped in the middle of {story}"),
                format!("`gangline resume {run}` goes on from there"),
            ),
            Standing::Failed(run) => (
                format!("{story} failed in run {run}"),
                format!("`gangline resume {run}` goes on with that work, and any fix of yours"),
            ),
            Standing::UnderWay(run) => {
                warnings.push(format!(
                    "run {run} is working on {story} now, so this one will wait for it"
                ));
                continue;
            }
        };
        if may_restart || matches!(standing, Standing::Failed(_)) {
            warnings.push(format!("{problem}, and this starts it again; {remedy} instead"));
        } else if dry_run {
            warnings.push(format!("{problem}, so this would need --restart; {remedy} instead"));
        } else {
            let hint =
                format!("{remedy}; with --restart, the story starts again and is paid for again");
            return Err(Error::input(problem).hint(hint));
        }
    }
    warnings.iter().take(MOST_WARNINGS).for_each(output::warn);
    Ok(())
}
