//! Examples for the commands whose arguments are not obvious.

use crate::cli::output::columns;

/// A command, and for each example its arguments and what they do.
pub const EXAMPLES: &[(&str, &[(&str, &str)])] = &[
    (
        "deliver",
        &[
            ("1 --dry-run", "the plan for epic 1"),
            ("1-2 1-3", "two stories"),
            ("--all --jobs 3 --budget 20", "everything, for at most $20"),
        ],
    ),
    ("quick", &[("\"Add a --verbose flag\"", "from a sentence"), ("docs/spec.md", "from a spec")]),
    (
        "review",
        &[
            ("--base main", "this branch"),
            ("--pr 42", "a pull request"),
            ("--base main --format sarif --fail-on high", "in CI"),
        ],
    ),
    (
        "triage",
        &[
            ("review.md", "research each finding, then decide"),
            ("review.md --dry-run", "only list the findings"),
            ("--from 7f3a", "what that run left open"),
        ],
    ),
    (
        "run",
        &[
            ("document --input idea=\"Room booking\"", "write a PRD"),
            ("document 'plan-epics[min:100]'", "a chain of two"),
        ],
    ),
    (
        "workflows",
        &[
            ("party", "its inputs"),
            ("story --print", "the story pipeline's file"),
            ("--agents developer --print", "an agent's file"),
        ],
    ),
    (
        "log",
        &[
            ("--follow", "watch the latest run"),
            ("--item 1-2 --agent developer", "what it was told, and did"),
        ],
    ),
    (
        "report",
        &[("--since 22:00", "the night's runs"), ("7f3a --format markdown", "one run, to paste")],
    ),
    (
        "answer",
        &[
            ("F3 fix --resume", "decide, and go on"),
            ("F3 --say \"Is it reachable?\"", "ask the finding's agent"),
        ],
    ),
    ("resume", &[("--budget 40", "the latest run, with a higher cap")]),
    ("fork", &[("7f3a --at 120 --provider openai", "again, with another model")]),
    (
        "schedule add",
        &[
            ("nightly --cron \"0 22 * * 1-5\" -- deliver --all", ""),
            ("tonight --at 22:00 -- deliver 2 --until 06:30", ""),
        ],
    ),
    ("schedule install", &[("--write -- --port 8080", "with serve's options")]),
    ("sprint show", &[("2", "the stories of epic 2")]),
    ("sprint set", &[("1-2 done --sync", "on the board, and in its file")]),
    ("sprint revalidate", &[("1 --fill-gaps", "check epic 1, and mend it")]),
    ("sprint recover", &[("--since 6w --apply conservative", "")]),
    ("sprint add", &[("\"Reset a password\" --epic 2 --depends-on 2-1", "")]),
    ("sprint move", &[("2-3 2-4 --to 3 --position 1", "to the start of epic 3")]),
    ("sprint github push", &[("1", "what epic 1 would get"), ("1 --execute", "open its issues")]),
    ("bugs implement", &[("bug-001 --route tech-spec", "write a spec first")]),
    ("playbook match", &[("1-2", ""), ("\"Retry failed uploads\" --print", "")]),
    (
        "completions",
        &[
            ("bash > ~/.local/share/bash-completion/completions/gangline", ""),
            ("zsh > ~/.zfunc/_gangline", ""),
            ("fish > ~/.config/fish/completions/gangline.fish", ""),
        ],
    ),
    (
        "man",
        &[
            ("--dir ~/.local/share/man/man1", "then: man gangline-deliver"),
            ("--reference config", "every setting"),
        ],
    ),
];

fn of(command: &str) -> impl Iterator<Item = [String; 2]> {
    let examples = EXAMPLES.iter().filter(move |(name, _)| *name == command);
    examples.flat_map(|(_, examples)| examples.iter()).map(move |(arguments, does)| {
        let comment = if does.is_empty() { String::new() } else { format!("# {does}") };
        [format!("gangline {command} {arguments}"), comment]
    })
}

/// Fit to paste into a shell.
pub fn lines(command: &str) -> Vec<String> {
    columns(&of(command).collect::<Vec<_>>())
}

pub fn first_example(command: &str) -> Option<String> {
    of(command).next().map(|[line, _]| line)
}
