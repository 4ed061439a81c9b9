//! `gangline demo`: a small epic, delivered by the real engine.

use std::path::{Path, PathBuf};

use clap::Args;
use include_dir::{Dir, include_dir};

use super::app::Global;
use super::deliver::{self, DeliverArgs};
use super::doctor;
use super::lead::RunOptions;
use super::output::{self, Exit};
use crate::error::{Error, IoContext, Result};
use crate::workspace::{Repository, Sandbox, write_atomically};

static PROJECT: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/demo/project");
const SCRIPT: &str = include_str!("../../config/demo/script.yaml");

const CHECKS: &str = "[verify]\ncommands = [\"sh test.sh\"]\n";
const SCRIPTED: &str = "provider = \"script\"\n\n\
                        [providers.script]\napi = \"scripted\"\nscript = \".gangline/script.yaml\"\n\n";
/// The user's own config may name one.
const NO_CLUSTER: &str = "\n[cluster]\nurl = []\n";

const LOOK_AROUND: &str = "  gangline
  git log --stat gangline/main
  gangline log --agent developer --item 1-2
  gangline playbook show shell
  gangline land";

#[derive(Args)]
pub struct DemoArgs {
    /// A new or empty folder for the demo's repository [default: a temporary one]
    #[arg(id = "folder", value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: Option<PathBuf>,
    /// Use your own model instead of scripted replies
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    options: RunOptions,
}

pub async fn run(global: &Global, args: &DemoArgs) -> Result<Exit> {
    let temporary = tempfile::Builder::new().prefix("gangline-demo-").tempdir();
    let temporary = temporary.cannot("create a folder in", std::env::temp_dir())?;
    let chosen = args.folder.as_deref().filter(|_| !args.options.dry_run);
    let shown = chosen.unwrap_or(temporary.path()).display().to_string();
    let dir = global.dir.join(chosen.unwrap_or(temporary.path()));
    // Made first, since only then can it be read: `new/..` is a folder that exists.
    if !dir.is_file() {
        std::fs::create_dir_all(&dir).cannot("create", &dir)?;
    }
    if dir.is_file() || dir.read_dir().cannot("read", &dir)?.next().is_some() {
        return Err(
            Error::input(format!("`{shown}` is not empty")).hint("name a new folder, or none")
        );
    }
    let is_live = args.live || args.options.provider.is_some();
    let mut in_demo = Global { dir: dir.clone(), ..global.clone() };
    if let Err(error) = prepare(&in_demo, &args.options, is_live).await {
        // The next try needs the folder empty, as it was.
        for entry in dir.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let _ = std::fs::remove_dir_all(&entry).or_else(|_| std::fs::remove_file(&entry));
        }
        return Err(error);
    }

    let delivery = DeliverArgs { options: args.options.clone(), ..DeliverArgs::default() };
    if args.options.dry_run {
        return deliver::run(&in_demo, &delivery).await;
    }
    let _kept = chosen.is_none().then(|| temporary.keep());
    output::note(format_args!("Made a repository with a three-story epic in {shown}"));
    output::note(match is_live {
        true => "Your own model delivers it, at your provider's prices.\n",
        false => "The model's replies are scripted. The engine, tools, git and checks are real.\n",
    });
    if !is_live && let Some(cause) = lack_of_sandbox(&in_demo)? {
        output::note(format_args!("The demo's fixed commands run unconfined, as {cause}.\n"));
        in_demo.set.push("sandbox=off".parse().map_err(Error::failed)?);
    }
    let exit = deliver::run(&in_demo, &delivery).await?;
    let place = dir.strip_prefix(".").unwrap_or(&dir).to_string_lossy();
    let place = shlex::try_quote(&place).unwrap_or_default();
    output::note(format_args!("\nTo look around:\n  cd {place}\n{LOOK_AROUND}"));
    Ok(exit)
}

async fn prepare(in_demo: &Global, options: &RunOptions, is_live: bool) -> Result<()> {
    create(&in_demo.dir, is_live).await?;
    let project = in_demo.project()?;
    Repository::of(&project)?.check_git().await?;
    let mut layers = in_demo.layers(&project)?;
    options.apply(&mut layers);
    if !options.dry_run {
        doctor::provider(&project, &layers.settings()?)?;
    }
    Ok(())
}

fn lack_of_sandbox(global: &Global) -> Result<Option<Error>> {
    let project = global.project()?;
    let sandbox = Sandbox::of(&project, &global.layers(&project)?.settings()?)?;
    Ok(sandbox.and_then(|sandbox| sandbox.probe().err()))
}

async fn create(dir: &Path, is_live: bool) -> Result<()> {
    PROJECT.extract(dir).cannot("write in", dir)?;
    let config = if is_live { CHECKS.to_owned() } else { format!("{SCRIPTED}{CHECKS}") };
    let config = config + NO_CLUSTER;
    write_atomically(&dir.join(".gangline/config.toml"), config.as_bytes())?;
    if !is_live {
        write_atomically(&dir.join(".gangline/script.yaml"), SCRIPT.as_bytes())?;
    }
    Repository::create(dir, "Plan the tally tool").await
}
