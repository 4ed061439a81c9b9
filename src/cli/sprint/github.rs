//! `gangline sprint github`

use clap::{Args, Subcommand};
use serde::Serialize;

use super::BoardArgs;
use super::github_output::{print_push, print_rollback, print_verdict};
use super::site::Site;
use crate::cli::app::Global;
use crate::cli::lead::{self, RunOptions};
use crate::cli::output::{self, Exit};
use crate::cli::show::counted;
use crate::config::{Layers, Project, Settings};
use crate::error::{Error, Result};
use crate::flows::mirror::{Board, Comparison, Opened, PushJob, RollbackJob};
use crate::flows::{Job, Plan};
use crate::github::RepoName;
use crate::journal::Definitions;
use crate::tracker::Layout;
use crate::tracker::github::{Address, Remote};

#[derive(Subcommand)]
pub enum GitHub {
    /// Give each story an issue; previews unless --execute is given
    Push(Push),
    /// Compare the issues with the board; exits with 1 if they differ
    Verify(Verify),
    /// Close the issues that pushes opened; previews unless --execute is given
    Rollback(Rollback),
}

#[derive(Args)]
pub struct Push {
    /// Only these epics and stories
    #[arg(value_name = "EPIC|STORY", value_parser = crate::cli::usage::epic_or_story)]
    only: Vec<String>,
    /// Open the issues, and do not only show them
    #[arg(long)]
    execute: bool,
    /// Also refresh the title, text, state and labels of issues that exist
    #[arg(long)]
    update: bool,
    #[command(flatten)]
    place: PlaceArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
pub struct Verify {
    /// Only these epics and stories
    #[arg(value_name = "EPIC|STORY", value_parser = crate::cli::usage::epic_or_story)]
    only: Vec<String>,
    #[command(flatten)]
    place: PlaceArgs,
}

#[derive(Args)]
pub struct Rollback {
    /// Only what this push opened, by its run's id or the start of that [default: every push]
    run: Option<String>,
    /// Close the issues, and do not only show them
    #[arg(long)]
    execute: bool,
    #[command(flatten)]
    place: PlaceArgs,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
struct PlaceArgs {
    /// The repository that has the issues [default: github.issues_repo, or else the remote's]
    #[arg(long, value_name = "OWNER/NAME")]
    repo: Option<RepoName>,
    #[command(flatten)]
    board: BoardArgs,
}

struct Place {
    project: Project,
    layers: Layers,
    settings: Settings,
    layout: Layout,
}

#[derive(Serialize)]
struct Preview<'a, T> {
    dry_run: bool,
    /// Absent if GitHub could not be asked.
    repo: Option<&'a RepoName>,
    #[serde(flatten)]
    plan: T,
}

#[derive(Serialize)]
struct Verdict<'a> {
    repo: &'a RepoName,
    in_step: bool,
    #[serde(flatten)]
    comparison: &'a Comparison,
}

#[derive(Serialize)]
struct ToClose<'a> {
    issues: &'a [Opened],
}

impl GitHub {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        match self {
            Self::Push(command) => command.run(global).await,
            Self::Verify(command) => command.run(global).await,
            Self::Rollback(command) => command.run(global).await,
        }
    }
}

impl Place {
    fn open(global: &Global, args: &PlaceArgs) -> Result<Self> {
        let Site { project, choice, .. } = Site::open(global, &args.board)?;
        let mut layers = global.layers(&project)?;
        args.repo.iter().for_each(|repo| layers.set(&["github", "issues_repo"], repo.to_string()));
        let settings = layers.settings()?;
        Ok(Self { layout: Board::layout(&project, &settings, &choice)?, project, layers, settings })
    }

    async fn board(&self, only: &[String]) -> Result<Board> {
        let (board, backlog) =
            Board::read(&self.project, &self.settings, &self.layout, only).await?;
        if !backlog.warnings.is_empty() {
            let problems = counted(backlog.warnings.len(), "problem");
            output::warn(format_args!("the board has {problems}; see `gangline sprint validate`"));
        }
        Ok(board)
    }

    async fn remote(&self) -> Result<Remote> {
        let address = Address::of(&self.project, &self.layout, &self.settings.github).await?;
        Remote::open(address, &self.settings.github).await
    }

    /// A preview does without a token or a remote, and says what it shows `instead`.
    async fn remote_if_any(&self, instead: &str) -> Option<Remote> {
        let warn = |error: &Error| output::warn(format_args!("{error}; {instead}"));
        self.remote().await.inspect_err(warn).ok()
    }

    async fn start(self, global: &Global, options: &RunOptions, job: Job) -> Result<Exit> {
        let plan = Plan { job, definitions: Definitions::default() };
        lead::start(global, options, self.project, self.layers, plan).await
    }
}

/// Nobody would see the preview of a command that runs in the background.
fn executes(global: &Global, execute: bool, options: &RunOptions) -> Result<bool> {
    if !execute && (options.detach || global.orders.is_some()) {
        return Err(Error::input("without --execute this only previews, and starts no run")
            .hint("add --execute"));
    }
    Ok(execute && !options.dry_run)
}

impl Push {
    async fn run(self, global: &Global) -> Result<Exit> {
        let place = Place::open(global, &self.place)?;
        let (board, update) = (place.board(&self.only).await?, self.update);
        if executes(global, self.execute, &self.options)? {
            let Remote { client, address, .. } = place.remote().await?;
            // A rate limit is left to the run, which can pause for it.
            if let Err(trouble) = client.check_may_label(&address.repo).await
                && trouble.limited_until().is_none()
            {
                return Err(trouble.into());
            }
            let job = Job::Push(Box::new(PushJob { address, board, update }));
            return place.start(global, &self.options, job).await;
        }
        let remote =
            place.remote_if_any("this preview assumes that no story has an issue yet").await;
        let plan = board.compare(remote.as_ref(), update).await?;
        let repo = remote.as_ref().map(Remote::repo);
        if global.json {
            return output::print_json(&Preview { dry_run: true, repo, plan }).map(|()| Exit::Done);
        }
        print_push(&plan, repo);
        Ok(Exit::Done)
    }
}

impl Verify {
    async fn run(self, global: &Global) -> Result<Exit> {
        let place = Place::open(global, &self.place)?;
        let (board, remote) = (place.board(&self.only).await?, place.remote().await?);
        let (comparison, repo) = (&board.compare(Some(&remote), true).await?, remote.repo());
        let in_step = comparison.is_in_step();
        match global.json {
            true => output::print_json(&Verdict { repo, in_step, comparison })?,
            false => print_verdict(comparison, repo),
        }
        Ok(if in_step { Exit::Done } else { Exit::Failed })
    }
}

impl Rollback {
    async fn run(self, global: &Global) -> Result<Exit> {
        let place = Place::open(global, &self.place)?;
        let executes = executes(global, self.execute, &self.options)?;
        let remote = match executes {
            true => Some(place.remote().await?),
            false => {
                place
                    .remote_if_any("this preview lists what the logs say was opened, closed or not")
                    .await
            }
        };
        let mut issues = match &remote {
            Some(remote) => Opened::on(remote).await?,
            None => Opened::in_logs(&place.project).await?,
        };
        if let Some(typed) = &self.run {
            issues = Opened::by_push(issues, typed)?;
        }
        if let Some(remote) = remote.as_ref().filter(|_| executes) {
            let job =
                Job::Rollback(Box::new(RollbackJob { address: remote.address.clone(), issues }));
            return place.start(global, &self.options, job).await;
        }
        if global.json {
            let (repo, plan) = (remote.as_ref().map(Remote::repo), ToClose { issues: &issues });
            return output::print_json(&Preview { dry_run: true, repo, plan }).map(|()| Exit::Done);
        }
        print_rollback(&issues);
        Ok(Exit::Done)
    }
}
