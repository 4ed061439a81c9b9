//! `gangline run`

use clap::{Args, CommandFactory};
use serde::Serialize;
use serde_json::{Map, Value};

use super::app::{Cli, Global};
use super::lead::{self, RunOptions};
use super::output::{self, Exit, columns, plain, print};
use super::workflows::ListedChecklist;
use crate::config::Project;
use crate::error::Result;
use crate::flows::chain::{self, ChainJob, Feed, Link};
use crate::flows::checklist::Checklist;
use crate::flows::workflow::{Outline, Workflow, WorkflowJob};
use crate::flows::{Job, Library, Plan};
use crate::journal::Definitions;

const BRACKETS: &str = "\
Several names are a chain: they run left to right, headless, and outputs fill
later inputs. A name may have options in brackets, with commas between. Quote it
for your shell.
  'b[min:80]'            Stop unless b's `score` is 80 or more; also max:N
  'b[coverage.min:80]'   The same for another output
  'b[topic=logins]'      A value for one of b's inputs
  'b[spec.from:a.file]'  Fill b's input `spec` with a's output `file`
  'b[worktree]'          Run b in a worktree, and merge its changes";

#[derive(Args)]
#[command(after_help = BRACKETS)]
pub struct RunArgs {
    /// A workflow, `skill:NAME` or an alias; `gangline workflows` lists them
    #[arg(required = true, value_name = "WORKFLOW")]
    links: Vec<String>,
    /// A value for an input; as LINK.KEY=VALUE, for one link of a chain; can be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    input: Vec<(String, String)>,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Serialize)]
struct PlanJson<'a> {
    #[serde(flatten)]
    work: WorkJson<'a>,
    checklists: &'a [ListedChecklist],
}

#[derive(Serialize)]
#[serde(untagged)]
enum WorkJson<'a> {
    Workflow { inputs: &'a Map<String, Value>, worktree: bool, steps: Vec<Outline> },
    Chain { links: Vec<LinkJson<'a>> },
}

#[derive(Serialize)]
struct LinkJson<'a> {
    #[serde(flatten)]
    link: &'a Link,
    steps: Vec<Outline>,
}

pub async fn run(global: &Global, args: &RunArgs) -> Result<Exit> {
    let project = global.project()?;
    let layers = global.layers(&project)?;
    let plan = chain::plan(&project, &layers.settings()?, &args.links, &args.input).await;
    let plan = plan.map_err(|error| match args.links.as_slice() {
        [name]
            if error.message.starts_with("there is no workflow")
                && Cli::command().find_subcommand(name).is_some() =>
        {
            error.hint(format!("did you mean `gangline {name}`?"))
        }
        _ => error,
    })?;
    let mut options = args.options.clone();
    options.headless |= plan.job.is_headless();
    warn(&plan.job);
    if options.dry_run {
        return print_plan(global, &project, &plan).map(|()| Exit::Done);
    }
    lead::start(global, &options, project, layers, plan).await
}

impl RunArgs {
    /// For a run that will start when nobody is there to read its warnings.
    pub async fn warn_ahead(&self, global: &Global, project: &Project) {
        let Ok(settings) = global.layers(project).and_then(|it| it.settings()) else { return };
        if let Ok(plan) = chain::plan(project, &settings, &self.links, &self.input).await {
            warn(&plan.job);
        }
    }
}

fn warn(job: &Job) {
    if let Job::Chain(chain) = job {
        chain.links.iter().flat_map(|link| &link.warnings).for_each(output::warn);
    }
}

fn print_plan(global: &Global, project: &Project, Plan { job, definitions }: &Plan) -> Result<()> {
    let (library, mut checklists) = (Library::of(project)?, Vec::new());
    for (name, source) in &definitions.checklists {
        checklists.push(ListedChecklist::of(&Checklist::parse(name, source)?, &library, project));
    }
    let work = match job {
        Job::Workflow(WorkflowJob { workflow, inputs, base }) => {
            let steps = outline(definitions, workflow)?;
            WorkJson::Workflow { inputs, worktree: base.is_some(), steps }
        }
        Job::Chain(ChainJob { links, .. }) => {
            let listed = |link| {
                let listed = LinkJson { link, steps: Vec::new() };
                outline(definitions, &listed.link.workflow)
                    .map(|steps| LinkJson { steps, ..listed })
            };
            WorkJson::Chain { links: links.iter().map(listed).collect::<Result<_>>()? }
        }
        _ => return Ok(()),
    };
    let workflow = job.name();
    if global.json {
        let checklists = &checklists;
        return super::show::no_run(workflow, true, [(); 0], PlanJson { work, checklists });
    }
    match &work {
        WorkJson::Workflow { inputs, worktree, steps } => {
            print(format_args!("Would run {} in {}:\n", plain(workflow), place(*worktree)));
            print_steps(steps);
            for (name, value) in *inputs {
                print(plain(format_args!("Input {name} = {value}")));
            }
        }
        WorkJson::Chain { links } => {
            let headless = if job.is_headless() { ", headless" } else { "" };
            print(format_args!("Would run {}{headless}.", plain(workflow)));
            (1..).zip(links).for_each(|(number, link)| print_link(number, link));
        }
    }
    for checklist in &checklists {
        print("");
        checklist.print();
    }
    Ok(())
}

fn outline(definitions: &Definitions, workflow: &str) -> Result<Vec<Outline>> {
    Ok(Workflow::parse(workflow, &definitions.workflows[workflow])?.outline())
}

fn place(worktree: bool) -> &'static str {
    if worktree { "a worktree, and merge its changes" } else { "your checkout" }
}

fn print_link(number: usize, LinkJson { link, steps }: &LinkJson) {
    let Link { name, workflow, .. } = link;
    let title = if name == workflow { name.clone() } else { format!("{name} ({workflow})") };
    print(format_args!("\n{number}. {} in {}:", plain(title), place(link.worktree)));
    for (input, feed) in &link.inputs {
        let origin = match feed {
            Feed::Given { value } => format!("= {value}, as given"),
            Feed::Default { value } => format!("= {value}, by default"),
            Feed::Link { link, output } => format!("from {link}.{output}"),
        };
        print(plain(format_args!("  Input {input} {origin}")));
    }
    print_steps(steps);
    for threshold in &link.thresholds {
        print(plain(format_args!("  Stops unless {threshold}")));
    }
}

fn print_steps(steps: &[Outline]) {
    let row = |step: &Outline| {
        let condition = step.condition.as_ref().map(|condition| format!(", if {condition}"));
        let does = format!("{}{}", step.does, condition.unwrap_or_default());
        ["  ".repeat(step.depth) + &step.id, plain(does)]
    };
    columns(&steps.iter().map(row).collect::<Vec<_>>())
        .iter()
        .for_each(|line| print(format_args!("  {line}")));
}

fn key_and_value(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}
