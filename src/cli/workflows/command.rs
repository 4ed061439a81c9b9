//! The options, and `--print`.

use clap::Args;

use super::{agents, checklists, list};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit, print};
use crate::cli::schemas::FileKind;
use crate::error::Result;
use crate::flows::{Library, Shelf};

#[derive(Args)]
pub struct WorkflowsArgs {
    /// Describe and check only this one
    name: Option<String>,
    /// Also list the installed skills, and the workflows that only commands and others use
    #[arg(long, conflicts_with_all = ["name", "agents", "checklists"])]
    all: bool,
    /// The agents instead
    #[arg(long)]
    agents: bool,
    /// The checklists instead, with their pass rates
    #[arg(long, conflicts_with = "agents")]
    checklists: bool,
    /// Print the file of NAME, to read or to copy into .gangline/
    #[arg(long, requires = "name")]
    print: bool,
    /// Print the JSON Schema of one kind of file, for your editor
    #[arg(long, value_name = "KIND", conflicts_with_all = ["name", "all", "agents", "checklists"])]
    schema: Option<FileKind>,
}

pub fn run(global: &Global, args: &WorkflowsArgs) -> Result<Exit> {
    if let Some(kind) = args.schema {
        return output::print_json(&kind.schema()).map(|()| Exit::Done);
    }
    let project = global.project()?;
    let settings = global.layers(&project)?.settings()?;
    let (library, only) = (Library::under(&project, &settings)?, args.name.as_deref());
    let shelf = match args {
        WorkflowsArgs { agents: true, .. } => &library.agents,
        WorkflowsArgs { checklists: true, .. } => &library.checklists,
        _ => &library.workflows,
    };
    let problems = match only {
        Some(name) if args.print => return print_file(global, shelf, name).map(|()| Exit::Done),
        _ if args.agents => agents::list(global, &library, only)?,
        _ if args.checklists => checklists::list(global, &project, &library, only)?,
        _ => list::list(global, &library, &settings.aliases, only, args.all)?,
    };
    // Several workflows may use one broken file.
    for (place, problem) in problems.iter().enumerate() {
        if !problems[..place].contains(problem) {
            output::report(problem);
        }
    }
    Ok(if problems.is_empty() { Exit::Done } else { Exit::Failed })
}

fn print_file(global: &Global, shelf: &Shelf, name: &str) -> Result<()> {
    let mut source = shelf.source(name)?;
    // With `> FILE`, the shell has made the project's own copy already, and it is empty.
    if source.text.is_empty() {
        source = shelf.original(name)?;
    }
    if global.json {
        return output::print_json(&source);
    }
    print(source.text.trim_end());
    Ok(())
}
