//! The `sprint` subcommands.

use clap::Subcommand;

use super::{
    ghosts, github, plan, project, recover, revalidate, set, show, story, test_gate, tree, validate,
};
use crate::cli::app::Global;
use crate::cli::output::Exit;
use crate::error::Result;

const WHAT_WRITES: &str = "\
set, plan, migrate, add, move, rename and project write at once; --dry-run shows the diff instead.
recover and github only preview, until they are given --apply or --execute.";

#[derive(Subcommand)]
#[command(after_help = WHAT_WRITES)]
pub enum Sprint {
    /// Show each epic's progress, and what is next
    Show(show::Show),
    /// Show a story file's title, status and ticked boxes
    Story(story::ShowStory),
    /// Set the status of a story, an epic or a retrospective
    Set(set::Set),
    /// Create or refresh sprint-status.yaml from epics.md
    Plan(plan::Plan),
    /// Check the plan; exits with 1 if it has errors
    Validate(validate::Validate),
    /// Have an agent check stories against the code, and correct their ticks
    Revalidate(revalidate::Revalidate),
    /// Show which test gates have passed, and run the next
    TestGate(test_gate::TestGate),
    /// Rebuild statuses from story files, reports and commits
    Recover(recover::Recover),
    /// Find endpoints, components, tables and services that no story mentions
    Ghosts(ghosts::Ghosts),
    /// Make an epic folder tree from epics.md
    Migrate(tree::Migrate),
    /// Add a story or an epic to the epic folder tree
    Add(tree::Add),
    /// Move stories to another epic of the tree, or merge epics
    Move(tree::Move),
    /// Give a story or an epic of the tree a new title
    Rename(tree::Rename),
    /// Keep the stories as issues on GitHub
    #[command(subcommand)]
    Github(github::GitHub),
    /// Keep several projects in one repository
    #[command(subcommand)]
    Project(project::ProjectCommand),
}

impl Sprint {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        match self {
            Self::Show(command) => command.run(global).await,
            Self::Story(command) => command.run(global).await,
            Self::Set(command) => command.run(global).await,
            Self::Plan(command) => command.run(global).await,
            Self::Validate(command) => command.run(global).await,
            Self::Revalidate(command) => command.run(global).await,
            Self::TestGate(command) => Box::pin(command.run(global)).await,
            Self::Recover(command) => command.run(global).await,
            Self::Ghosts(command) => command.run(global).await,
            Self::Migrate(command) => command.run(global).await,
            Self::Add(command) => command.run(global).await,
            Self::Move(command) => command.run(global).await,
            Self::Rename(command) => command.run(global).await,
            Self::Github(command) => command.run(global).await,
            Self::Project(command) => command.run(global),
        }
    }
}
