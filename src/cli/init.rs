//! `gangline init`

use std::path::Path;

use clap::Args;
use serde::Serialize;

use super::app::Global;
use super::output::{self, Exit, plain, print};
use crate::error::Result;
use crate::formats::template;
use crate::workspace::{Disk, detect_checks, write_atomically};

const TEMPLATE: &str = include_str!("../../config/templates/config.toml");

#[derive(Args)]
pub struct InitArgs {
    /// Print the file instead of writing it
    #[arg(long)]
    print: bool,
}

#[derive(Serialize)]
struct Scope {
    /// As a TOML array.
    checks: Option<String>,
}

#[derive(Serialize)]
struct Initialised<'a> {
    file: &'a Path,
    created: bool,
    content: &'a str,
}

pub fn run(global: &Global, args: &InitArgs) -> Result<Exit> {
    let project = global.project()?;
    let checks = detect_checks(&Disk { root: project.root.clone() });
    let as_toml = (!checks.is_empty()).then(|| toml::Value::from(checks.clone()).to_string());
    let scope = Scope { checks: as_toml };
    let content = template::render_built_in(TEMPLATE, "templates/config.toml", scope)? + "\n";

    let file = project.own_dir().join("config.toml");
    let created = !args.print && !file.exists();
    if created {
        write_atomically(&file, content.as_bytes())?;
        if project.git.is_none() {
            output::warn("this folder is in no git repository, and a delivery needs one");
        }
    }
    if global.json {
        output::print_json(&Initialised { file: &file, created, content: &content })?;
    } else if args.print {
        print(content.trim_end());
    } else {
        let did = if created { "Wrote" } else { "Kept the existing" };
        print(format_args!("{did} {}", file.display()));
        match &checks[..] {
            _ if !created => {}
            [] => print("No check was detected. Name yours in `commands`, under [verify]."),
            checks => print(format_args!("Each story must pass: {}", plain(checks.join(", ")))),
        }
        print("Next: `gangline doctor` checks the set-up.");
    }
    Ok(Exit::Done)
}
