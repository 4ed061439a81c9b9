//! `docs/commands.md` and `docs/config.md`.

use clap::{Arg, Command};

use super::examples;
use super::groups::{GROUPS, Group};
use super::topics::{DESCRIPTION, Topic, topics};
use super::tree::{all_commands, usage_of, words_of};
use crate::config::{Key, Section, sections};
use crate::formats::markdown;

/// Headings of options that many commands share, and that are listed once. `deliver` has them all.
const SHARED: [(&str, &str); 4] = [
    (GLOBAL, "Every command takes these."),
    ("Run options", "Every command that starts or resumes a run takes these."),
    ("Board options", "For the commands that read a board."),
    ("Pipeline options", "For the commands that build a story or a change."),
];
const GLOBAL: &str = "Global options";

const CONFIG_INTRO: &str = "\
Every key of `.gangline/config.toml`, of your own `gangline/config.toml` and of `--set KEY=VALUE`. \
None is required, and an unknown key is an error.

A duration is `90s`, `10m`, `1h 30m` or a number of seconds. `NAME` stands for a name of your choice.";

pub fn commands() -> String {
    let all = all_commands();
    let named = |words: &str| all.iter().find(|command| words_of(command) == words);
    let index = GROUPS.iter().map(|Group { label, commands }| {
        let names = commands.iter().map(|(name, _)| name).filter(|name| named(name).is_some());
        let links: Vec<_> = names.map(|name| format!("[`{name}`](#{name})")).collect();
        [(*label).to_owned(), links.join(", ")]
    });
    let mut blocks = vec![
        head("Command reference", "commands"),
        DESCRIPTION.to_owned(),
        table(["Group", "Commands"], index),
    ];
    for (heading, who) in SHARED {
        let args = named("deliver").into_iter().flat_map(Command::get_arguments);
        let args = args.filter(|arg| arg.get_help_heading() == Some(heading));
        blocks.push(format!("## {heading}\n\n{who}"));
        blocks.push(table(["Option", "Meaning"], args.map(argument)));
    }
    for Topic { title, term, entries, note } in topics() {
        let code = |terms: &str| format!("`{}`", terms.replace(", ", "`, `"));
        let rows = entries.iter().map(|(term, meaning)| [code(term), (*meaning).to_owned()]);
        blocks.extend([format!("## {title}"), table([term, "Meaning"], rows), note.to_owned()]);
    }
    for (name, _) in GROUPS.iter().flat_map(|group| group.commands) {
        let family = all.iter().filter(|it| words_of(it).split(' ').next() == Some(name));
        blocks.extend(family.flat_map(command));
    }
    join(blocks)
}

fn command(command: &Command) -> [String; 6] {
    let words = words_of(command);
    let has = |heading| command.get_arguments().any(|arg| arg.get_help_heading() == Some(heading));
    let shared = SHARED.iter().filter(|(heading, _)| *heading != GLOBAL && has(*heading));
    let shared: Vec<_> = shared
        .map(|(heading, _)| heading.to_lowercase())
        .map(|heading| format!("[{heading}](#{})", heading.replace(' ', "-")))
        .collect();
    let is_own = |arg: &&Arg| {
        let is_shared = SHARED.iter().any(|(it, _)| arg.get_help_heading() == Some(it));
        !(is_shared || arg.is_hide_set() || arg.get_id() == "help")
    };
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    let usage = usage_of(command).replace('\n', "`, or `");
    [
        format!("{} {words}", if words.contains(' ') { "###" } else { "##" }),
        format!("`{usage}`\\\n{about}."),
        table(["Argument", "Meaning"], command.get_arguments().filter(is_own).map(argument)),
        if shared.is_empty() { String::new() } else { format!("Takes {}.", shared.join(", ")) },
        fenced("text", &command.get_after_help().map(ToString::to_string).unwrap_or_default()),
        fenced("sh", &examples::lines(words).join("\n")),
    ]
}

fn argument(arg: &Arg) -> [String; 2] {
    let short = arg.get_short().filter(|_| arg.get_long().is_some());
    let short = short.map(|short| format!("`-{short}`, ")).unwrap_or_default();
    let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let (help, mut default) = match help.split_once(" [default: ") {
        Some((help, default)) => (help, Some(default.trim_end_matches(']').to_owned())),
        None => (help.as_str(), None),
    };
    let mut meaning = format!("{help}.");
    if arg.get_action().takes_values() {
        let choices = arg.get_possible_values().into_iter().map(|value| match value.get_help() {
            Some(help) => format!("`{}` ({})", value.get_name(), in_passing(&help.to_string())),
            None => format!("`{}`", value.get_name()),
        });
        let choices: Vec<_> = choices.collect();
        meaning.extend((!choices.is_empty()).then(|| format!(" One of {}.", choices.join(", "))));
        let given = arg.get_default_values().first().filter(|_| !arg.is_hide_default_value_set());
        default = default.or(given.map(|value| format!("`{}`", value.display())));
    }
    meaning.extend(default.map(|default| format!(" Default: {default}.")));
    [format!("{short}`{arg}`"), meaning]
}

pub fn config() -> String {
    let mut blocks = vec![head("Config reference", "config"), CONFIG_INTRO.to_owned()];
    for Section { path, meaning, keys } in sections() {
        let title = if path.is_empty() { "Top level".to_owned() } else { format!("`[{path}]`") };
        let rows = table(["Key", "Type", "Default", "Meaning"], keys.into_iter().map(setting));
        blocks.extend([format!("## {title}"), meaning, rows]);
    }
    join(blocks)
}

fn setting(Key { name, kind, choices, default, mut meaning }: Key) -> [String; 4] {
    for (value, does) in choices {
        meaning += &format!(" `{value}`: {}.", in_passing(&does));
    }
    [format!("`{name}`"), kind, default.unwrap_or_default(), meaning]
}

/// A sentence, as part of another.
fn in_passing(sentence: &str) -> String {
    let mut letters = sentence.trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

fn head(title: &str, topic: &str) -> String {
    format!("# {title}\n\n<!-- Generated by `gangline man --reference {topic}`. Do not edit. -->")
}

/// Empty if there are no rows.
fn table<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let line = |cells: [String; N]| cells.map(|cell| cell.replace('|', "\\|")).join(" | ");
    let rows: String = rows.map(|cells| format!("\n| {} |", line(cells))).collect();
    if rows.is_empty() {
        return rows;
    }
    format!("| {} |\n|{}{rows}", head.join(" | "), "---|".repeat(N))
}

fn fenced(language: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { markdown::fenced(text, language) }
}

fn join(mut blocks: Vec<String>) -> String {
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}
