//! `gangline schedule install`

use clap::Args;
use serde::Serialize;

use crate::cli::app::Global;
use crate::cli::output::{self, plain, print};
use crate::cli::usage::matches_of;
use crate::config::Project;
use crate::error::Result;
use crate::llm::key_variables;
use crate::server::install::{Installation, Manager, Service};
use crate::workspace::write_atomically;

#[derive(Args)]
pub struct InstallArgs {
    /// The service manager that the file is for [default: this system's]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Manager>,
    /// Put the file in its place, and do not print it. Nothing is enabled or started
    #[arg(long)]
    write: bool,
    /// Options for `serve`
    #[arg(last = true, value_name = "SERVE_OPTION")]
    options: Vec<String>,
}

#[derive(Serialize)]
struct Installed<'a> {
    #[serde(flatten)]
    installation: &'a Installation,
    written: bool,
}

pub fn run(global: &Global, project: &Project, args: &InstallArgs) -> Result<()> {
    let settings = global.layers(project)?.settings()?;
    let options = [args.options.clone(), global.set_options()].concat();
    matches_of(&[vec!["serve".to_owned()], options.clone()].concat())?;
    let service = Service::of(project, &options)?;
    let installation = service.installation(args.format.unwrap_or(Manager::NATIVE));
    let Installation { path, content, keys_file, commands, .. } = &installation;
    if args.write {
        write_atomically(path, content.as_bytes())?;
    }
    if global.json {
        return output::print_json(&Installed { installation: &installation, written: args.write });
    }
    let path = plain(path.display());
    if args.write {
        print(format_args!("Wrote {path}"));
    } else {
        print(content.trim_end());
        output::note(format_args!("\nNothing was written. With --write, this goes to {path}"));
    }
    let mut keys = Vec::from_iter(key_variables(&settings));
    keys.retain(|name| std::env::var_os(name).is_some());
    if keys.is_empty() {
        let named = settings.providers.values().filter_map(|it| it.key_env.as_ref());
        keys.extend(named.filter_map(|key| key.names().first().cloned()));
    }
    let examples = if keys.is_empty() { vec!["ANTHROPIC_API_KEY".to_owned()] } else { keys };
    output::note(format_args!(
        "\nA service does not see your shell's variables. Put your keys, and whatever else runs \
         need,\nin {keys_file} with mode 600:"
    ));
    examples.iter().for_each(|name| output::note(format_args!("  {}='...'", plain(name))));
    output::note("A coding CLI that you have signed in to needs none.\n\nThen:");
    commands.iter().for_each(|command| output::note(format_args!("  {command}")));
    Ok(())
}
