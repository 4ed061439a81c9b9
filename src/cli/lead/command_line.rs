//! A command line that is run later, or by another process, and must be one that starts a run.

use std::path::Path;

use clap::FromArgMatches;

use super::RunOptions;
use crate::cli::app::Cli;
use crate::cli::usage::{matches_of, mistake};
use crate::error::{Error, Result};

/// They take run options, and make no sense with nobody there.
const NEED_A_PERSON: [&str; 2] = ["demo", "answer"];

pub struct CommandLine {
    pub cli: Cli,
    pub options: RunOptions,
    /// `--until`, as it was written.
    pub until: Option<String>,
}

impl CommandLine {
    /// `words` are what follows `gangline`.
    pub fn parse(words: &[String]) -> Result<Self> {
        let matches = matches_of(words)?;
        let (mut names, mut leaf) = (Vec::new(), &matches);
        while let Some((name, inner)) = leaf.subcommand() {
            names.push(name);
            leaf = inner;
        }
        let name = if names.is_empty() { "gangline".to_owned() } else { names.join(" ") };
        let takes = |option| leaf.ids().any(|id| id == option);
        if !(takes("headless") && takes("detach")) || NEED_A_PERSON.contains(&name.as_str()) {
            return Err(Error::input(format!("`{name}` is not a command that starts a run"))
                .hint("use one such as `deliver --all` or `run WORKFLOW`"));
        }
        let usage = |error| mistake(&error, words);
        let cli = Cli::from_arg_matches(&matches).map_err(usage)?;
        let options = RunOptions::from_arg_matches(leaf).map_err(usage)?;
        if cli.global.dir != Path::new(".") {
            return Err(Error::input("the command cannot have a -C of its own")
                .hint("give -C to the command that starts it"));
        }
        let until =
            leaf.get_raw("until").and_then(|mut raw| Some(raw.next()?.to_str()?.to_owned()));
        Ok(Self { cli, options, until })
    }
}

/// Options must come before any `--`.
pub fn with_options(words: &[String], options: &[String]) -> Vec<String> {
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    [&words[..end], options, &words[end..]].concat()
}
