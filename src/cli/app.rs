//! Parses the command line and hands over to the command.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use super::output::{self, Exit};
use crate::config::{Layers, Override, Project};
use crate::error::{Error, Result};

/// Delivers a BMAD backlog with a team of LLM agents, and resumes after any crash.
#[derive(Parser)]
#[command(name = "gangline", version, max_term_width = 100)]
struct Cli {
    #[command(flatten)]
    global: Global,
    #[command(subcommand)]
    command: Command,
}

/// Options that every command takes.
#[derive(Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Act as if started in DIR
    #[arg(short = 'C', value_name = "DIR", global = true, default_value = ".")]
    #[arg(hide_default_value = true)]
    pub dir: PathBuf,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Override one setting, such as verify.timeout=5m
    #[arg(long, value_name = "KEY=VALUE", global = true)]
    pub set: Vec<Override>,
}

impl Global {
    pub fn project(&self) -> Result<Project> {
        Project::discover(&self.dir)
    }

    pub fn layers(&self, project: &Project) -> Result<Layers> {
        Layers::load(project, &self.set)
    }
}

#[derive(Subcommand)]
enum Command {
    /// Read and edit the planning files
    #[command(subcommand)]
    Sprint(super::sprint::Sprint),
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let exit = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|cause| Error::failed(format!("cannot start: {cause}")))
        .and_then(|runtime| {
            let exit = runtime.block_on(dispatch(cli));
            // A read from the terminal may still be blocked, and must not hold up the exit.
            runtime.shutdown_background();
            exit
        });
    ExitCode::from(exit.unwrap_or_else(|error| output::report(&error)) as u8)
}

async fn dispatch(Cli { global, command }: Cli) -> Result<Exit> {
    match command {
        Command::Sprint(command) => command.run(&global).await,
    }
}
