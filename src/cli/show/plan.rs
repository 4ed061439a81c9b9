//! What a delivery would do.

use serde::Serialize;

use super::run::print_unlanded;
use crate::cli::app::Global;
use crate::cli::output::{self, columns, plain, print};
use crate::config::{Order, Project};
use crate::error::Result;
use crate::flows::Stage;
use crate::flows::deliver::DeliverPlan;
use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{Reason, Story};

const UNCHECKED: &str = "Until the project has one, stories are merged unverified; \
    verify.commands in .gangline/config.toml names your own.";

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

/// For a dry run, or when there is nothing to deliver.
pub async fn plan(
    global: &Global,
    project: &Project,
    plan: &DeliverPlan,
    dry_run: bool,
) -> Result<()> {
    if global.json {
        return print_plan_json(plan, dry_run);
    }
    print_plan(plan);
    if plan.job.stories.is_empty() {
        print_unlanded(project).await;
    }
    Ok(())
}

/// What to know of a plan that is about to be carried out.
pub fn caveats(plan: &DeliverPlan) {
    passed_over(plan).iter().for_each(output::note);
    if plan.checks.is_empty() {
        output::warn(format_args!("no check was found. {UNCHECKED}"));
    }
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
    super::no_run("deliver", dry_run, items, more)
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
            [] => format!("\nNo check was found. {UNCHECKED}"),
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
        print(format_args!(
            "{done} {} done already.",
            if done == 1 { "story is" } else { "stories are" }
        ));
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
