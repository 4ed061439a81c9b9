//! `gangline completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use serde::Serialize;

use crate::cli::app::{Cli, Global};
use crate::cli::output::{self, Exit};
use crate::error::Result;

/// bash offers files only when nothing else fits, and the generated script always offers the flags.
const FILES_BEFORE_FLAGS: &str = r#"
_gangline_without_flags() {
    _gangline "$@"
    [[ $2 == -* ]] && return
    local word words=("${COMPREPLY[@]}")
    COMPREPLY=()
    for word in "${words[@]}"; do
        [[ $word == -* ]] || COMPREPLY+=("$word")
    done
}
complete -F _gangline_without_flags -o bashdefault -o default gangline
"#;

#[derive(Args)]
pub struct CompletionsArgs {
    /// The shell that will read the script
    shell: Shell,
}

#[derive(Serialize)]
struct Completions<'a> {
    shell: String,
    script: &'a str,
}

pub fn run(global: &Global, args: &CompletionsArgs) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "gangline", &mut script);
    if args.shell == Shell::Bash {
        script.extend(FILES_BEFORE_FLAGS.bytes());
    }
    let script = String::from_utf8_lossy(&script);
    if global.json {
        output::print_json(&Completions { shell: args.shell.to_string(), script: &script })?;
    } else {
        output::print(script.trim_end());
    }
    Ok(Exit::Done)
}
