//! `gangline deliver`

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, columns, plain, print};
use super::show::{self, name_of};
use super::sprint::BoardArgs;
use crate::config::{Layers, Mode, Order, Project};
use crate::engine::Runs;
use crate::error::Result;
use crate::flows::Stage;
use crate::flows::deliver::{DeliverPlan, Request};
use crate::flows::spread::take_in_plans;
use crate::formats::Status;
use crate::journal::RunState;
use crate::paths::RelPath;
use crate::tracker::{Problem, Reason, Story, Wanted};

/// How far back to look for a run that has begun the same stories.
const RECENT_RUNS: usize = 10;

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

#[derive(Serialize)]
struct PlanJson<'a> {
    passed_over: Vec<PassedOver<'a>>,
    /// Null when the tracker's dependencies decide.
    order: Option<Order>,
    branch: &'a str,
    board: &'a RelPath,
    verify: &'a [String],
    /// Those that the run would take up without a person.
    test_gates: Vec<&'a str>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct PlannedItem<'a> {
    key: &'a str,
    title: &'a str,
    status: Status,
    stage: Stage,
    file: Option<&'a RelPath>,
    needs: Vec<&'a str>,
}

#[derive(Serialize)]
struct PassedOver<'a> {
    key: &'a str,
    reason: String,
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
    if args.options.dry_run || plan.job.stories.is_empty() {
        if global.json {
            print_plan_json(&plan, args.options.dry_run)?
        } else {
            print_plan(&plan)
        }
        return Ok(Exit::Done);
    }
    passed_over(&plan).iter().for_each(output::note);
    mention_unfinished(&project, &plan).await?;
    lead::start(global, &args.options, project, layers, plan.into_plan()).await
}

/// Starting again pays again, so the user should know that there is a run to resume.
async fn mention_unfinished(project: &Project, plan: &DeliverPlan) -> Result<()> {
    for dir in Runs::of(project)?.all().await?.iter().take(RECENT_RUNS) {
        let Ok(status) = dir.status().await else { continue };
        let is_wanted = |key: &str| plan.job.stories.iter().any(|story| story.key.as_str() == key);
        let begun = status
            .items
            .iter()
            .find(|item| item.outcome.worktree.is_some() && is_wanted(item.key.as_str()));
        let is_resumable = !status.stop.state.is_final() && status.stop.state != RunState::Running;
        if let Some(item) = begun.filter(|_| is_resumable) {
            let (run, key) = (&status.run, &item.key);
            output::warn(format_args!(
                "this starts {key} again; `gangline resume {run}` would go on with the work on it"
            ));
            break;
        }
    }
    Ok(())
}

fn print_plan_json(plan: &DeliverPlan, dry_run: bool) -> Result<()> {
    let items = plan.job.with_needs().map(|(story, needs)| PlannedItem {
        key: story.key.as_str(),
        title: &story.title,
        status: story.status,
        stage: Stage::of(story),
        file: story.file.as_ref(),
        needs: needs.iter().map(|needed| needed.key.as_str()).collect(),
    });
    let passed_over = plan.selection.passed_over.iter();
    let passed_over = passed_over.map(|passed| PassedOver {
        key: passed.story.key.as_str(),
        reason: passed.reason.to_string(),
    });
    let more = PlanJson {
        passed_over: passed_over.collect(),
        order: plan.job.order,
        branch: &plan.branch,
        board: &plan.job.layout.board,
        verify: &plan.checks,
        test_gates: test_gates(plan),
        warnings: plan.warnings.iter().map(ToString::to_string).collect(),
    };
    show::no_run("deliver", dry_run, items, more)
}

fn print_plan(plan: &DeliverPlan) {
    let row = |(story, needs): (&Story, Vec<&Story>)| {
        let steps = match Stage::of(story) {
            Stage::Write => "write, develop, verify, review",
            Stage::Develop => "develop, verify, review",
            Stage::Verify => "verify, review",
        };
        let needs: Vec<_> = needs.iter().map(|needed| needed.number.as_str()).collect();
        let after =
            if needs.is_empty() { String::new() } else { format!("after {}", needs.join(", ")) };
        [plain(&story.key), story.status.to_string(), steps.to_owned(), plain(after)]
    };
    let rows: Vec<_> = plan.job.with_needs().map(row).collect();
    if rows.is_empty() {
        print("Nothing to deliver.");
    } else {
        print(format_args!(
            "Would deliver to {}, from {}:\n",
            plain(&plan.branch),
            plain(&plan.job.layout.board)
        ));
        columns(&rows).iter().for_each(|line| print(format_args!("  {line}")));
        if plan.job.order == Some(Order::Planned) {
            print("\nA planner would first work out which stories need which.");
        }
        print(match plan.checks.as_slice() {
            [] => "\nNo check was found. Until the project has one, stories are merged unverified."
                .to_owned(),
            checks => format!("\nChecks: {}", plain(checks.join("; "))),
        });
        if let names @ [_, ..] = test_gates(plan).as_slice() {
            print(format_args!("Test gates: {}", names.join(", ")));
        }
    }
    passed_over(plan).iter().for_each(print);
    let done =
        plan.selection.passed_over.iter().filter(|passed| passed.reason == Reason::Done).count();
    if done > 0 {
        print(format_args!("Done already: {done}."));
    }
}

fn test_gates(plan: &DeliverPlan) -> Vec<&str> {
    let unattended = plan.job.test_gates.iter().filter(|due| !due.needs_a_person());
    unattended.map(|due| due.gate.name.as_str()).collect()
}

fn passed_over(plan: &DeliverPlan) -> Vec<String> {
    let notable = plan.selection.passed_over.iter().filter(|passed| passed.reason != Reason::Done);
    notable
        .map(|passed| plain(format_args!("Passing over {}: {}.", passed.story.key, passed.reason)))
        .collect()
}
