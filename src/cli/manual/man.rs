//! `gangline man`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::{Args, Command, ValueEnum, ValueHint};
use serde::Serialize;

use super::{all_commands, reference, roff};
use crate::cli::app::Global;
use crate::cli::output::{self, Exit};
use crate::error::{IoContext, Result};

#[derive(Args)]
pub struct ManArgs {
    /// Write the top page, and one for each command, into this folder
    #[arg(id = "folder", long = "dir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
    /// Print a reference as Markdown instead
    #[arg(long, value_name = "TOPIC", conflicts_with = "folder")]
    reference: Option<Reference>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Reference {
    /// Every command, argument and flag
    Commands,
    /// Every setting, with its type and default
    Config,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Made<'a> {
    Text(&'a str),
    Files(&'a [PathBuf]),
}

pub fn run(global: &Global, args: &ManArgs) -> Result<Exit> {
    if let Some(folder) = &args.folder {
        let files = write_pages(&global.dir.join(folder))?;
        if global.json {
            output::print_json(&Made::Files(&files))?;
        } else {
            output::print(format_args!("Wrote {} pages to {}", files.len(), folder.display()));
        }
        return Ok(Exit::Done);
    }
    let text = match args.reference {
        Some(Reference::Commands) => reference::commands(),
        Some(Reference::Config) => reference::config(),
        None => all_commands().first().map(roff::page).transpose()?.unwrap_or_default(),
    };
    if global.json {
        return output::print_json(&Made::Text(&text)).map(|()| Exit::Done);
    }
    output::print(text.trim_end());
    if args.reference.is_none() && std::io::stdout().is_terminal() {
        output::note("\nThat is the page's source. To read it: gangline man | man -l -");
    }
    Ok(Exit::Done)
}

fn write_pages(folder: &Path) -> Result<Vec<PathBuf>> {
    std::fs::create_dir_all(folder).cannot("create", folder)?;
    let write = |command: &Command| {
        let file = folder.join(format!("{}.1", roff::name_of(command)));
        std::fs::write(&file, roff::page(command)?).cannot("write", &file)?;
        Ok(file)
    };
    all_commands().iter().map(write).collect()
}
