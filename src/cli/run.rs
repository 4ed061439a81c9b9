//! `gangline run`

use clap::Args;
use serde::Serialize;
use serde_json::{Map, Value};

use super::app::Global;
use super::checklists::Listed;
use super::lead::{self, RunOptions};
use super::output::{self, Exit, columns, plain, print};
use crate::config::Project;
use crate::error::Result;
use crate::flows::checklist::Checklist;
use crate::flows::workflow::{Outline, Workflow, WorkflowJob};
use crate::flows::{Job, Library, Plan};

#[derive(Args)]
pub struct RunArgs {
    /// A workflow's name; `gangline workflows` lists them
    workflow: String,
    /// A value for one of its inputs
    #[arg(long, value_name = "K=V", value_parser = key_and_value)]
    input: Vec<(String, String)>,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    workflow: &'a str,
    dry_run: bool,
    inputs: &'a Map<String, Value>,
    worktree: bool,
    steps: Vec<Outline>,
    checklists: Vec<Listed>,
}

pub async fn run(global: &Global, args: &RunArgs) -> Result<Exit> {
    let project = global.project()?;
    let layers = global.layers(&project)?;
    let plan =
        WorkflowJob::plan(&project, &layers.settings()?, &args.workflow, &args.input).await?;
    if args.options.dry_run {
        return print_plan(global, &project, &plan).map(|()| Exit::Done);
    }
    lead::start(global, &args.options, project, layers, plan).await
}

fn print_plan(global: &Global, project: &Project, plan: &Plan) -> Result<()> {
    let Job::Workflow(job) = &plan.job else { return Ok(()) };
    let workflow = Workflow::parse(&job.workflow, &plan.definitions.workflows[&job.workflow])?;
    let (steps, worktree) = (workflow.outline(), workflow.worktree);
    let (library, mut checklists) = (Library::of(project)?, Vec::new());
    for (name, source) in &plan.definitions.checklists {
        checklists.push(Listed::of(&Checklist::parse(name, source)?, &library, project));
    }
    if global.json {
        return output::print_json(&PlanJson {
            workflow: &job.workflow,
            dry_run: true,
            inputs: &job.inputs,
            worktree,
            steps,
            checklists,
        });
    }
    let place = if worktree { "a worktree, and merge its changes" } else { "your checkout" };
    print(format_args!("Would run {} in {place}:\n", plain(&job.workflow)));
    let row = |step: &Outline| {
        let condition = step.condition.as_ref().map(|condition| format!("if {condition}"));
        [
            "  ".repeat(step.depth) + &step.id,
            plain(&step.does),
            plain(condition.unwrap_or_default()),
        ]
    };
    columns(&steps.iter().map(row).collect::<Vec<_>>())
        .iter()
        .for_each(|line| print(format_args!("  {line}")));
    job.inputs
        .iter()
        .for_each(|(name, value)| print(plain(format_args!("Input {name} = {value}"))));
    for checklist in &checklists {
        print("");
        checklist.print();
    }
    Ok(())
}

fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}
