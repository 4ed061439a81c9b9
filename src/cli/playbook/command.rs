//! The `playbook` subcommands.

use clap::Subcommand;

use super::list;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::error::Result;
use crate::flows::learn::Catalogue;

#[derive(Subcommand)]
pub enum Playbook {
    /// List the playbooks
    List,
    /// Show where the workflow itself got in the way, and report it
    Health(super::health::HealthArgs),
}

impl Playbook {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        match self {
            Self::Health(args) => super::health::run(global, &args).await,
            Self::List => list::run(global).await,
        }
    }
}

/// Warns of each playbook that cannot be read.
pub(super) async fn catalogue(global: &Global) -> Result<Catalogue> {
    let project = global.project()?;
    let catalogue =
        Catalogue::open(&project, &global.layers(&project)?.settings()?.playbooks).await?;
    for problem in catalogue.problems() {
        let hint = problem.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        output::warn(format_args!("{problem}{hint}"));
    }
    Ok(catalogue)
}
