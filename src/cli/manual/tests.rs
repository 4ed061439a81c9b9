//! The rules of the public interface, checked on every command.

use std::collections::{BTreeMap, BTreeSet};

use clap::{Arg, Command};

use super::examples::{self, EXAMPLES};
use super::groups::{self, GROUPS};
use super::{all_commands, with_help, words_of};
use crate::cli::usage::matches_of;

const RUN_FLAGS: [&str; 8] =
    ["headless", "jobs", "budget", "max-tokens", "until", "provider", "detach", "dry-run"];

const START_OR_RESUME_A_RUN: &str = "demo, deliver, quick, triage, review, run, answer, resume, \
    fork, sprint revalidate, sprint test-gate, sprint ghosts, sprint github push, \
    sprint github rollback, bugs triage, bugs implement, bugs verify, playbook learn";

fn flag<'a>(command: &'a Command, long: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long() == Some(long))
}

#[track_caller]
fn parses(line: &str) {
    let words = shlex::split(line.split(" > ").next().unwrap()).unwrap();
    assert_eq!(matches_of(&words[1..]).err(), None, "{line}");
}

#[test]
fn the_help_has_every_command_once_on_one_screen() {
    let mut root = with_help();
    let screen = root.render_long_help().to_string();
    assert_eq!(screen.trim_end(), console::strip_ansi_codes(&groups::screen()));
    // The last line of the screen is the shell's.
    assert!(screen.lines().count() < 24, "{screen}");
    assert!(screen.lines().all(|line| line.chars().count() <= 80), "{screen}");

    let mut shown: Vec<_> = GROUPS.iter().flat_map(|it| it.commands).map(|it| it.0).collect();
    let mut real: Vec<_> = root.get_subcommands().map(Command::get_name).collect();
    shown.sort_unstable();
    real.sort_unstable();
    assert_eq!(shown, real);
}

#[test]
fn every_command_takes_the_global_options_and_each_that_leads_a_run_all_the_run_options() {
    let all = all_commands();
    let mut leading = BTreeSet::new();
    for command in &all {
        let words = words_of(command);
        assert!(command.get_arguments().any(|arg| arg.get_short() == Some('C')), "{words}");
        assert!(flag(command, "json").and(flag(command, "set")).is_some(), "{words}");
        if let Some(headless) = flag(command, "headless") {
            assert_eq!(headless.get_short(), Some('H'));
            assert!(RUN_FLAGS.iter().all(|long| flag(command, long).is_some()), "{words}");
            leading.insert(words);
        }
    }
    assert_eq!(leading, START_OR_RESUME_A_RUN.split(", ").collect::<BTreeSet<_>>());
}

#[test]
fn the_promised_forms_parse() {
    let forms = "demo, demo here, init, doctor, deliver, deliver 1 2-1, deliver --all, \
        quick fix it, review, triage f.md, triage f.md --dry-run, run w --input a=1 --input b=2, \
        workflows, runs, gates, answer F3 fix, answer F3 --say why, answer F3 fix --resume, \
        fork 7f --at 3, land, sprint show --board b.yaml, sprint story s.md, playbook list, \
        bugs list, schedule list, serve, mcp, worker, import f, gc, completions zsh, \
        resume -H --jobs 2 --budget 1.5 --max-tokens 9 --until 8h --provider p --detach --dry-run";
    for form in forms.split(", ").chain([""]) {
        parses(&format!("gangline {form} -C . --json --set a=1"));
    }
    for command in ["status", "log", "report", "resume", "cancel", "gates", "export"] {
        parses(&format!("gangline {command}"));
        parses(&format!("gangline {command} 7f"));
    }
}

#[test]
fn everything_is_described_and_a_flag_has_one_form_wherever_it_is() {
    /// These name the same idea, of which commands take different kinds.
    const VARY: [&str; 3] = ["at", "base", "pr"];
    let (mut forms, mut shorts) = (BTreeMap::new(), BTreeMap::new());
    for command in all_commands() {
        let words = words_of(&command);
        assert!(command.get_about().is_some(), "{words}");
        for arg in command.get_arguments() {
            let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains(' '), "`{words} {arg}` needs a description");
            let mut names = arg.get_value_names().into_iter().flatten();
            assert!(names.all(|it| **it == it.to_uppercase() && !it.contains(' ')), "{arg}");
            let Some(long) = arg.get_long().filter(|long| !VARY.contains(long)) else { continue };
            let form = (arg.get_short(), arg.to_string());
            assert_eq!(*forms.entry(long.to_owned()).or_insert(form.clone()), form, "{words}");
            if let Some(short) = arg.get_short() {
                assert_eq!(shorts.entry(short).or_insert(long.to_owned()).as_str(), long);
            }
        }
    }
}

#[test]
fn every_example_parses_and_fits_a_line() {
    for line in EXAMPLES.iter().flat_map(|(command, _)| examples::lines(command)) {
        assert!(line.len() <= 80 - "  ".len() || line.contains(" > "), "{line}");
        parses(&line);
    }
}
