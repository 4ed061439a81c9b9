//! Parses the command line and hands over to the command.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueHint};
use tokio::runtime::Runtime;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::output::{self, Exit};
use super::status::RunArg;
use super::usage::{self, Parsed};
use super::{
    answer, bugs, cancel, deliver, demo, doctor, export, fork, gates, gc, import, init, land, lead,
    log, manual, mcp, overview, playbook, quick, report, resume, review, run, runs, schedule,
    serve, sprint, status, triage, worker, workflows,
};
use crate::config::{ClusterSource, Layers, Override, Project};
use crate::error::{Error, Result};
use crate::server::{LAUNCHED, Orders};
use crate::workspace::{SUPERVISE, supervise};

#[derive(Parser)]
#[command(name = "gangline", bin_name = "gangline", version, about = manual::ABOUT, max_term_width = 100)]
pub struct Cli {
    #[command(flatten)]
    pub global: Global,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
}

/// Options that every command takes.
#[derive(Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Act as if started in DIR
    #[arg(short = 'C', value_name = "DIR", global = true, default_value = ".")]
    #[arg(hide_default_value = true, value_hint = ValueHint::DirPath)]
    pub dir: PathBuf,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Override one setting, such as verify.timeout=5m; can be repeated
    #[arg(long, value_name = "KEY=VALUE", global = true)]
    pub set: Vec<Override>,
    /// Present in a leader that a launcher started.
    #[arg(skip)]
    pub orders: Option<Orders>,
}

impl Global {
    pub fn project(&self) -> Result<Project> {
        let cluster = ClusterSource::Files(self.set.clone());
        Ok(Project { cluster, ..Project::discover(&self.dir)? })
    }

    /// The `--set` options, for a command that is run later.
    pub fn set_options(&self) -> Vec<String> {
        self.set.iter().flat_map(|set| ["--set".to_owned(), set.to_string()]).collect()
    }

    pub fn layers(&self, project: &Project) -> Result<Layers> {
        Layers::load(project, &self.set)
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Deliver a small epic in a new repository; needs no key and no network
    Demo(demo::DemoArgs),
    /// Write .gangline/config.toml, with the checks that are detected
    Init(init::InitArgs),
    /// Check git, the settings, the board, the sandbox and the provider; spends nothing
    Doctor(doctor::DoctorArgs),
    /// Write, test, review and commit stories
    Deliver(deliver::DeliverArgs),
    /// Make one small change, from a sentence or a spec
    Quick(quick::QuickArgs),
    /// Research review findings, decide on each, and fix those you choose
    Triage(triage::TriageArgs),
    /// Have a panel of reviewers read a change
    Review(review::ReviewArgs),
    /// Run a workflow, or a chain of them
    Run(run::RunArgs),
    /// List and check the workflows
    Workflows(workflows::WorkflowsArgs),
    /// Show where a run stands
    Status(status::StatusArgs),
    /// List the runs, newest first
    Runs,
    /// Print a run's events, or one agent's transcript
    Log(log::LogArgs),
    /// Sum up a run, or all since a time: what needs you, and what was delivered
    Report(report::ReportArgs),
    /// List the questions that wait for a person, in one run or in all
    #[command(mut_arg("run", |run| run.help("A run's id, or the start of one [default: all runs]")))]
    Gates(RunArg),
    /// Decide at a gate
    Answer(answer::AnswerArgs),
    /// Go on with a run that stopped
    Resume(resume::ResumeArgs),
    /// End a run for good; its worktrees are kept
    Cancel(RunArg),
    /// Start a new run from an earlier point of one, on a branch of its own
    Fork(fork::ForkArgs),
    /// Write a run as JSON Lines
    Export(export::ExportArgs),
    /// Add a run that was exported
    Import(import::ImportArgs),
    /// Show the old runs and merged worktrees that can go, and remove them
    Gc(gc::GcArgs),
    /// Merge delivered work into your branch
    Land(land::LandArgs),
    /// Start runs at set times
    Schedule(schedule::ScheduleArgs),
    /// Run the schedules, look after runs, and serve the dashboard
    Serve(serve::ServeArgs),
    /// Take stories and findings from a cluster's queue, and work on them here
    Worker(worker::WorkerArgs),
    /// Be an MCP server on stdio, for your own coding assistant
    Mcp(mcp::McpArgs),
    /// Read and edit the planning files
    #[command(subcommand)]
    Sprint(sprint::Sprint),
    /// Triage, fix and verify bug reports and feature requests
    #[command(subcommand)]
    Bugs(bugs::Bugs),
    /// Look at what was learned, and keep it up
    #[command(subcommand)]
    Playbook(playbook::Playbook),
    /// Print the script that completes commands and flags in your shell
    Completions(manual::completions::CompletionsArgs),
    /// Print the man page, or write one for each command
    Man(manual::man::ManArgs),
}

pub fn main() -> ExitCode {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(cause) => {
            return ExitCode::from(
                output::report(&Error::failed(format!("cannot start: {cause}"))) as u8,
            );
        }
    };
    let args: Vec<_> = std::env::args_os().collect();
    let code = match args.as_slice() {
        [_, first, command @ ..] if first == SUPERVISE => runtime.block_on(supervise(command)),
        args => run_command(&runtime, args) as u8,
    };
    // A read from stdin may still be blocked, and must not hold up the exit.
    runtime.shutdown_background();
    ExitCode::from(code)
}

/// Apart from `main`, so that a supervisor does not touch the stack that a command's future takes.
#[inline(never)]
fn run_command(runtime: &Runtime, args: &[OsString]) -> Exit {
    start_tracing();
    crate::workspace::allow_more_open_files();
    let exit = match args {
        [_, first, orders, command @ ..] if first == LAUNCHED => {
            runtime.block_on(Box::pin(lead::launched(orders, command)))
        }
        _ => runtime.block_on(Box::pin(obey(args))),
    };
    runtime.block_on(crate::cluster::release_leases());
    exit.and_then(output::check_printed).unwrap_or_else(|error| output::report(&error))
}

/// `GANGLINE_LOG` takes filters such as `gangline=debug`.
fn start_tracing() {
    let filter =
        std::env::var("GANGLINE_LOG").ok().and_then(|filter| filter.parse::<Targets>().ok());
    let filter =
        filter.unwrap_or_else(|| Targets::new().with_target("gangline", tracing::Level::WARN));
    let printer = tracing_subscriber::fmt::layer().with_writer(std::io::stderr);
    tracing_subscriber::registry().with(printer).with(filter).init();
}

async fn obey(args: &[OsString]) -> Result<Exit> {
    match usage::parse(args)? {
        Parsed::Command(cli) => dispatch(*cli).await,
        Parsed::Answered(exit) => Ok(exit),
    }
}

pub async fn dispatch(Cli { global, command }: Cli) -> Result<Exit> {
    let Some(command) = command else { return Box::pin(overview::run(&global)).await };
    match command {
        Command::Demo(args) => demo::run(&global, &args).await,
        Command::Init(args) => init::run(&global, &args),
        Command::Doctor(args) => doctor::run(&global, &args).await,
        Command::Deliver(args) => deliver::run(&global, &args).await,
        Command::Quick(args) => quick::run(&global, &args).await,
        Command::Triage(args) => triage::run(&global, &args).await,
        Command::Review(args) => review::run(&global, &args).await,
        Command::Run(args) => run::run(&global, &args).await,
        Command::Workflows(args) => workflows::run(&global, &args),
        Command::Status(args) => args.run(&global).await,
        Command::Fork(args) => fork::run(&global, &args).await,
        Command::Export(args) => export::run(&global, &args).await,
        Command::Import(args) => import::run(&global, &args).await,
        Command::Gc(args) => gc::run(&global, &args).await,
        Command::Runs => runs::run(&global).await,
        Command::Log(args) => log::run(&global, &args).await,
        Command::Report(args) => report::run(&global, &args).await,
        Command::Gates(run) => gates::run(&global, &run).await,
        Command::Answer(args) => answer::run(&global, &args).await,
        Command::Resume(args) => resume::run(&global, &args).await,
        Command::Cancel(run) => cancel::run(&global, &run).await,
        Command::Mcp(args) => mcp::run(&global, &args).await,
        Command::Land(args) => land::run(&global, &args).await,
        Command::Bugs(command) => Box::pin(command.run(&global)).await,
        Command::Playbook(command) => command.run(&global).await,
        Command::Schedule(args) => args.run(&global).await,
        Command::Serve(args) => serve::run(&global, &args).await,
        Command::Worker(args) => Box::pin(worker::run(&global, &args)).await,
        Command::Sprint(command) => command.run(&global).await,
        Command::Completions(args) => manual::completions::run(&global, &args),
        Command::Man(args) => manual::man::run(&global, &args),
    }
}
