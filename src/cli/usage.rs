//! What becomes of a command line that does not parse: help, or an error with the next step.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Command, CommandFactory, Parser};

use super::app::Cli;
use super::output::{self, Exit};
use super::{guesses, manual};
use crate::error::{Error, Result, closest};

const NO_DOLLAR: &str = "write the amount with no `$`, which a shell takes for a variable";

pub enum Parsed {
    Command(Box<Cli>),
    /// Help or the version was printed.
    Answered(Exit),
}

/// `args` start with the program.
pub fn parse(args: &[OsString]) -> Result<Parsed> {
    let words: Vec<_> = args.iter().skip(1).map(|it| it.to_string_lossy().into_owned()).collect();
    let error = match Cli::try_parse_from(args) {
        Ok(cli) => {
            warn_of_lost_digit(&words);
            return Ok(Parsed::Command(Box::new(cli)));
        }
        Err(error) if is_help(&error) => {
            manual::with_help().try_get_matches_from(args).err().unwrap_or(error)
        }
        Err(error) => return Err(mistake(&error, &words)),
    };
    // A reader that has gone away is no error.
    let _ = error.print();
    Ok(Parsed::Answered(if error.use_stderr() { Exit::BadInput } else { Exit::Done }))
}

/// For a command line that is run later. `words` are what follows `gangline`.
pub fn matches_of(words: &[String]) -> Result<ArgMatches> {
    let args = std::iter::once("gangline").chain(words.iter().map(String::as_str));
    Cli::command().try_get_matches_from(args).map_err(|error| mistake(&error, words))
}

fn is_help(error: &clap::Error) -> bool {
    use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
    matches!(error.kind(), DisplayHelp | DisplayHelpOnMissingArgumentOrSubcommand | DisplayVersion)
}

/// A shell makes `0` of `$20`.
fn warn_of_lost_digit(words: &[String]) {
    let is_zero = |amount: &str| amount.bytes().all(|digit| digit == b'0');
    if words.windows(2).any(|pair| pair[0] == "--budget" && is_zero(&pair[1])) {
        output::warn(format_args!("the budget is 0; if you typed one such as $20, {NO_DOLLAR}"));
    }
}

pub fn mistake(error: &clap::Error, words: &[String]) -> Error {
    let root = Cli::command();
    let (path, command) = named_by(words, &root);
    let full = format!("gangline {path}").trim_end().to_owned();
    let see_help = format!("`{full} --help` shows what it takes");
    if is_help(error) {
        return Error::input("that command line does nothing").hint(see_help);
    }
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    if error.kind() == ErrorKind::InvalidSubcommand {
        let typed = context(ContextKind::InvalidSubcommand);
        let hint = meant_command(&path, command, &typed);
        return Error::input(format!("`{full}` has no command `{typed}`"))
            .hint(hint.unwrap_or(format!("`{full} --help` lists the commands")));
    }

    let (text, typed) = (error.to_string(), context(ContextKind::InvalidArg));
    let problem = text.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    let problem = problem.map(str::trim).collect::<Vec<_>>().join(" ");
    // What looks like a mistyped flag is seldom meant as a value.
    let mut tips = text.lines().filter_map(|line| line.trim().strip_prefix("tip: "));
    let tip = tips.find(|tip| !tip.starts_with("to pass") || typed.contains(' '));
    let guess = match error.kind() {
        ErrorKind::UnknownArgument => {
            guesses::stray(&path, &typed).or(guesses::flag(command, &typed))
        }
        ErrorKind::InvalidValue if typed.starts_with("--budget") => Some(NO_DOLLAR),
        _ => None,
    };
    let hint = match (guess.or(tip), manual::first_example(&path)) {
        (Some(hint), _) => hint.to_owned(),
        (None, Some(example)) => format!("{see_help}, as in\n      {example}"),
        (None, None) => see_help,
    };
    Error::input(problem).hint(hint)
}

/// The innermost command that `words` name, and its own words.
fn named_by<'a>(words: &[String], root: &'a Command) -> (String, &'a Command) {
    let (mut path, mut command, mut words) = (Vec::new(), root, words.iter());
    while let Some(word) = words.next() {
        match (word.as_str(), command.find_subcommand(word)) {
            (_, Some(inner)) => {
                path.push(inner.get_name());
                command = inner;
            }
            ("-C" | "--set", _) => _ = words.next(),
            ("--json" | "help", _) => {}
            _ => break,
        }
    }
    (path.join(" "), command)
}

fn meant_command(path: &str, parent: &Command, typed: &str) -> Option<String> {
    if let Some(hint) = guesses::command(path, typed) {
        return Some(hint.to_owned());
    }
    let all = manual::all_commands();
    let elsewhere = all.iter().skip(1).find(|command| {
        command.get_name() == typed && manual::words_of(command).split(' ').count() <= 2
    });
    let names: Vec<_> = parent.get_subcommands().map(Command::get_name).collect();
    let near = closest(typed, &names).map(|name| format!("{path} {name}"));
    let meant = elsewhere.map(|command| manual::words_of(command).to_owned()).or(near)?;
    Some(format!("did you mean `gangline {}`?", meant.trim_start()))
}

/// `T` is a type that has no zero.
pub fn at_least_one<T: std::str::FromStr>(text: &str) -> Result<T, &'static str> {
    text.trim().parse().map_err(|_| "expected a whole number, 1 or more")
}

/// For an argument that takes epics and stories, which people tend to announce with a word.
pub fn epic_or_story(word: &str) -> Result<String, &'static str> {
    match word.to_lowercase().as_str() {
        "epic" | "epics" | "story" | "stories" => {
            Err("give only the number, such as 1 for an epic or 1-2 for a story")
        }
        _ => Ok(word.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typo_or_a_guess_is_pointed_to_the_right_thing() {
        for (line, pointer) in [
            ("start", "`gangline deliver`"),
            ("-C status stop", "`gangline cancel`"),
            ("logs", "`gangline log`"),
            ("list", "`gangline runs`"),
            ("version", "`gangline --version`"),
            ("config", "`gangline init`"),
            ("dashboard", "`gangline serve`"),
            ("sprint status", "`gangline sprint show`"),
            ("delivr 1", "did you mean `gangline deliver`?"),
            ("help sprint shwo", "did you mean `gangline sprint show`?"),
            ("revalidate 1", "did you mean `gangline sprint revalidate`?"),
            ("bugs xyzzy", "`gangline bugs --help` lists the commands"),
            ("deliver epic 1", "give only the number"),
            ("deliver --epic 1", "`gangline deliver 1`"),
            ("deliver --budget", "with no `$`"),
            ("deliver --model x", "providers.NAME.model"),
            ("deliver --yes", "--headless"),
            ("deliver --dryrun", "'--dry-run'"),
            ("status --yes", "`gangline status --help`"),
            ("schedule add n --cron 0 22 * * * -- deliver", "pattern in quotes"),
            ("schedule add n --cron x deliver", "-- deliver --all"),
            ("schedule add n --cron x --dry-run -- deliver", "leave it out"),
            ("man triage", "`gangline help COMMAND`"),
            ("deliver --jobs 0", "1 or more"),
            ("deliver --max-tokens lots", "500k"),
            ("gc --older-than 30", "30d"),
        ] {
            let error = matches_of(&shlex::split(line).unwrap()).unwrap_err();
            let said = format!("{error}\n{}", error.hint.clone().unwrap());
            assert!(said.contains(pointer), "{line}: {said}");
        }
    }
}
