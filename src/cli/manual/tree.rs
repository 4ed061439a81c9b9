//! The tree of commands, as the help, the man pages and the reference see it.

use clap::{Command, CommandFactory};

use super::{examples, groups};
use crate::cli::app::Cli;

/// With the grouped screen and the examples, which a command line that parses need not pay for.
pub fn with_help() -> Command {
    Cli::command().override_help(groups::screen()).mut_subcommands(|it| with_examples(it, ""))
}

fn with_examples(command: Command, parent: &str) -> Command {
    let words = format!("{parent} {}", command.get_name()).trim_start().to_owned();
    let command = command.mut_subcommands(|inner| with_examples(inner, &words));
    let lines = examples::lines(&words);
    if lines.is_empty() {
        return command;
    }
    let notes = command.get_after_help().map(|notes| format!("{notes}\n\n")).unwrap_or_default();
    let style = *command.get_styles().get_header();
    command.after_help(format!("{notes}{style}Examples:{style:#}\n  {}", lines.join("\n  ")))
}

/// `gangline` first, and each command before its own subcommands.
pub fn all_commands() -> Vec<Command> {
    fn collect(command: &Command, all: &mut Vec<Command>) {
        all.push(command.clone());
        command.get_subcommands().for_each(|inner| collect(inner, all));
    }
    let (mut root, mut all) = (Cli::command().disable_help_subcommand(true), Vec::new());
    root.build();
    collect(&root, &mut all);
    all
}

/// What follows `gangline` to name one of [`all_commands`], such as `sprint show`.
pub fn words_of(command: &Command) -> &str {
    command.get_bin_name().and_then(|name| name.strip_prefix("gangline ")).unwrap_or_default()
}

/// A line for each of its forms.
pub fn usage_of(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string();
    let forms = usage.trim_start_matches("Usage:").lines().map(str::trim);
    forms.collect::<Vec<_>>().join("\n")
}
