//! `gangline sprint project`

use clap::Subcommand;
use serde::Serialize;

use super::BoardArgs;
use super::site::Site;
use super::write::WriteArgs;
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::error::Result;
use crate::paths::RelPath;
use crate::tracker::{Places, ProjectName};

#[derive(Subcommand)]
pub enum ProjectCommand {
    /// List the projects, with a star at the active one
    List,
    /// Create a project's folders, and make it the active one
    New {
        /// Letters, digits, dots, dashes and underscores
        name: String,
        #[command(flatten)]
        write: WriteArgs,
    },
    /// Make a project the active one
    Switch {
        /// One of those that `list` shows
        #[arg(required_unless_present = "none")]
        name: Option<String>,
        /// Go back to the artifacts that belong to no project
        #[arg(long, conflicts_with = "name")]
        none: bool,
        #[command(flatten)]
        write: WriteArgs,
    },
}

#[derive(Serialize)]
struct Listing {
    current: Option<ProjectName>,
    projects: Vec<ProjectName>,
}

impl ProjectCommand {
    pub fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &BoardArgs::default())?;
        let output = Places::shared(&site.disk)?.output;
        let (name, mut changes, write) = match self {
            Self::List => return list(global, &site, &output),
            Self::New { name, write } => {
                let name = ProjectName::new(&name)?;
                (Some(name.clone()), name.create(&site.disk, &output)?, write)
            }
            Self::Switch { name, write, .. } => {
                let name = name.as_deref().map(ProjectName::new).transpose()?;
                name.as_ref().map(|name| name.folder(&site.disk, &output)).transpose()?;
                (name.clone(), ProjectName::activate(name.as_ref(), &site.disk)?, write)
            }
        };
        changes.notes.push(name.map_or("No project is active".into(), |name| {
            format!(
                "The active project is {name}; `gangline sprint project switch --none` leaves it"
            )
        }));
        if let Some(set) = &site.settings.project {
            output::warn(format_args!(
                "the setting planning.project = \"{set}\" wins over the active project"
            ));
        }
        write.finish(global, &site.disk, &changes)
    }
}

fn list(global: &Global, site: &Site, folder: &RelPath) -> Result<Exit> {
    let current = match &site.settings.project {
        Some(name) => Some(ProjectName::new(name)?),
        None => ProjectName::current(&site.disk)?,
    };
    let listing = Listing { current, projects: ProjectName::all(&site.disk, folder)? };
    if global.json {
        output::print_json(&listing)?;
    } else if listing.projects.is_empty() {
        output::print(format_args!(
            "There are no projects in {}. `gangline sprint project new NAME` makes one.",
            output::plain(folder)
        ));
    } else {
        for name in &listing.projects {
            output::print(format_args!(
                "{} {name}",
                if listing.current.as_ref() == Some(name) { '*' } else { ' ' }
            ));
        }
    }
    Ok(Exit::Done)
}
