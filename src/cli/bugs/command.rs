//! The `bugs` subcommands.

use clap::Subcommand;

use super::list::List;
use super::runs::{ImplementArgs, TriageArgs, VerifyArgs};
use crate::cli::app::Global;
use crate::cli::output::Exit;
use crate::config::{Layers, Project, Settings};
use crate::error::Result;
use crate::flows::bugs::BugFiles;
use crate::tracker::Choice;
use crate::workspace::Disk;

#[derive(Subcommand)]
pub enum Bugs {
    /// Assess the reports under `# manual input`, and track those that you accept
    Triage(TriageArgs),
    /// Fix bugs and build requests, each by its route
    Implement(ImplementArgs),
    /// Say whether what was fixed is right: yes closes it, and no sends it back
    Verify(VerifyArgs),
    /// List what is tracked
    List(List),
}

/// The project that a `bugs` command works on.
pub struct Site {
    pub project: Project,
    pub layers: Layers,
    pub settings: Settings,
    pub files: BugFiles,
}

impl Bugs {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let project = global.project()?;
        let mut layers = global.layers(&project)?;
        if let Self::Implement(args) = &self {
            args.management.apply(&mut layers);
        }
        let (settings, checkout) = (layers.settings()?, Disk { root: project.root.clone() });
        let files = BugFiles::locate(&checkout, &settings, &Choice::default())?;
        let site = Site { project, layers, settings, files };
        match self {
            Self::Triage(command) => Box::pin(command.run(global, site)).await,
            Self::Implement(command) => Box::pin(command.run(global, site)).await,
            Self::Verify(command) => Box::pin(command.run(global, site)).await,
            Self::List(command) => command.run(global, &site).await,
        }
    }
}
