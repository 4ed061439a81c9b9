//! Commands and flags that people expect from other tools, and what does the job here.

use clap::Command;

/// The command that they follow, the guesses, and the answer.
const COMMANDS: &[(&str, &str, &str)] = &[
    (
        "",
        "start go build dev develop implement dev-story create-story epic story",
        "`gangline deliver` starts work on the backlog, and `gangline resume` goes on with a run",
    ),
    (
        "",
        "stop kill abort pause",
        "Ctrl-C, or a plain kill of its process, stops a run so that it can be resumed; \
         `gangline cancel` ends one for good",
    ),
    ("", "continue retry restart", "`gangline resume` goes on with a run that stopped"),
    (
        "",
        "logs tail watch attach",
        "`gangline log` prints a run's events, and `gangline log --follow` watches",
    ),
    (
        "",
        "list ls ps",
        "`gangline runs` lists runs, `gangline sprint show` stories, and `gangline workflows` \
         workflows",
    ),
    ("", "version", "`gangline --version` prints the version"),
    (
        "",
        "config configure settings setup set new",
        "`gangline init` writes .gangline/config.toml, and `gangline man --reference config` lists \
         every setting",
    ),
    (
        "",
        "check login auth providers models",
        "`gangline doctor` checks the set-up, and says how to choose a provider",
    ),
    (
        "",
        "dashboard ui web daemon",
        "`gangline serve` serves the dashboard, and runs the schedules",
    ),
    (
        "",
        "board backlog stories epics next sprint-status",
        "`gangline sprint show` shows the board, and what is next",
    ),
    (
        "",
        "plan prd party document plan-epics",
        "`gangline run document` writes a PRD, `gangline run plan-epics` makes stories of it, and \
         `gangline run party` talks an idea over",
    ),
    (
        "",
        "approve accept reject decide",
        "`gangline gates` lists the questions, and `gangline answer GATE CHOICE` decides one",
    ),
    (
        "",
        "merge push pr",
        "`gangline land` merges delivered work, and `gangline land --pr` opens a pull request",
    ),
    ("", "clean cleanup prune", "`gangline gc` removes old runs and merged worktrees"),
    ("", "code-review", "`gangline review` has a panel of reviewers read a change"),
    ("", "fix quick-dev", "`gangline quick SENTENCE` makes one small change"),
    ("", "cron", "`gangline schedule` starts runs at set times"),
    ("sprint", "status list ls next board", "`gangline sprint show` shows the board"),
    ("sprint", "start run", "`gangline deliver` starts work on the backlog"),
    ("schedule", "create new", "`gangline schedule add` makes one"),
    ("schedule", "delete rm", "`gangline schedule remove NAME` deletes one"),
    ("schedule", "status show ls", "`gangline schedule list` shows them"),
    ("bugs", "fix", "`gangline bugs implement` fixes them"),
    ("bugs", "status show ls", "`gangline bugs list` shows them"),
];

/// An argument that the command must have, the guesses, and the answer.
const FLAGS: &[(Option<&str>, &str, &str)] = &[
    (
        Some("provider"),
        "--model -m",
        "a model belongs to a provider: --provider NAME --set providers.NAME.model=MODEL",
    ),
    (
        Some("provider"),
        "--api-key --key",
        "keys are read from the environment; `gangline doctor` names the variables",
    ),
    (
        Some("headless"),
        "--yes -y --auto --yolo --ci --non-interactive --no-input",
        "with --headless nothing is asked, and gates take their defaults",
    ),
    (Some("jobs"), "--parallel --concurrency --workers", "--jobs N works on N items at once"),
    (Some("budget"), "--cost --max-cost --limit", "--budget USD caps what a run costs"),
    (Some("until"), "--timeout --deadline", "--until TIME pauses the run, as in --until 8h"),
    (Some("detach"), "--background --daemon -d", "--detach runs it in the background"),
    (Some("dry_run"), "--plan --preview -n", "--dry-run shows what would be done"),
    (
        Some("fail_fast"),
        "--epic --story",
        "name them with no flag, as in `gangline deliver 1` or `gangline deliver 1-2`",
    ),
    (None, "--watch --follow", "`gangline log --follow` watches a run"),
    (
        None,
        "-v --verbose --debug",
        "`gangline log` has every step, and `gangline --version` the version",
    ),
    (None, "--config -c", "--set KEY=VALUE overrides a setting, and -C DIR chooses the project"),
    (None, "--format --output -o", "--json prints the result as JSON, on stdout"),
];

fn includes(guesses: &str, typed: &str) -> bool {
    guesses.split(' ').any(|guess| guess == typed)
}

pub fn command(after: &str, typed: &str) -> Option<&'static str> {
    let found = COMMANDS.iter().find(|(path, all, _)| *path == after && includes(all, typed));
    found.map(|(.., answer)| *answer)
}

/// For a word that `command` has no place for.
pub fn stray(command: &str, typed: &str) -> Option<&'static str> {
    match command {
        "man" if !typed.starts_with('-') => Some("`gangline help COMMAND` explains one command"),
        "schedule add" if typed == "--dry-run" => Some(
            "leave it out: `schedule add` checks the command with a dry run, and starts nothing",
        ),
        "schedule add" => Some(
            "put the pattern in quotes, and the command with its options after `--`, as in\n      \
             gangline schedule add nightly --cron \"0 22 * * 1-5\" -- deliver --all --budget 40",
        ),
        "schedule install" => Some("options for `serve` go after `--`, as in `-- --port 8080`"),
        _ => None,
    }
}

pub fn flag(command: &Command, typed: &str) -> Option<&'static str> {
    let has = |id: &str| command.get_arguments().any(|arg| arg.get_id() == id);
    let found = FLAGS.iter().find(|(id, all, _)| id.is_none_or(has) && includes(all, typed));
    found.map(|(.., answer)| *answer)
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use clap::error::ErrorKind::{DisplayHelp, DisplayVersion};

    use super::*;
    use crate::cli::app::Cli;

    #[test]
    fn every_answer_names_commands_that_exist() {
        let answers = COMMANDS.iter().map(|it| it.2).chain(FLAGS.iter().map(|it| it.2));
        for line in answers.flat_map(|answer| answer.split('`').skip(1).step_by(2)) {
            let kind = Cli::try_parse_from(line.split(' ').chain(["--help"])).err().unwrap().kind();
            assert!([DisplayHelp, DisplayVersion].contains(&kind), "{line}");
        }
    }
}
