//! What holds for every command, for the top man page and the reference.

use crate::cli::output::Exit;

pub struct Topic {
    pub title: &'static str,
    /// What the left column holds.
    pub term: &'static str,
    pub entries: Vec<(String, &'static str)>,
    pub note: &'static str,
}

pub const DESCRIPTION: &str = "\
With no command, gangline says where the sprint stands and what to type next.

RUN is a run's id, or the start of one. GATE is a gate's id, or the key of the item that waits at \
it, such as F3. Results go to stdout, and progress and errors to stderr.";

const EXITS: [(Exit, &str); 7] = [
    (Exit::Done, "Done. A command that only looks or records exits 0 whatever the run's state."),
    (Exit::Failed, "Work failed, or a check found problems."),
    (Exit::BadInput, "Bad usage, configuration or input. Nothing was started."),
    (Exit::Waiting, "The run waits for a person."),
    (Exit::Paused, "A budget, deadline or quota paused the run. It can be resumed."),
    (Exit::Interrupted, "SIGINT stopped the run. It can be resumed."),
    (Exit::Terminated, "SIGTERM stopped the run. It can be resumed."),
];

const FILES: [(&str, &str); 5] = [
    (".gangline/config.toml", "The project's settings. They win over yours."),
    (
        ".gangline/{agents,workflows,playbooks}/",
        "The project's own. A file with a built-in's name replaces it.",
    ),
    (
        "~/.config/gangline/config.toml",
        "Your settings. On macOS the folder is in ~/Library/Application Support.",
    ),
    (".git/gangline/", "Run logs and schedules. With no repository they are in the state folder."),
    (
        "~/.local/state/gangline/",
        "The state folder, with the worktrees. On macOS it is in ~/Library/Application Support.",
    ),
];

const ENVIRONMENT: [(&str, &str); 12] = [
    (
        "ANTHROPIC_API_KEY, OPENAI_API_KEY, GEMINI_API_KEY",
        "A provider's key. With none set, `gangline doctor` lists all that are known.",
    ),
    ("GANGLINE_STATE_DIR", "Moves run logs and worktrees alike."),
    ("GANGLINE_SANDBOX", "`on` or `off`. It wins over the settings, also in a resumed run."),
    ("GANGLINE_WRITABLE", "More paths that sandboxed commands can write to, with `:` between."),
    ("GANGLINE_LOG", "Tracing on stderr, such as `gangline=debug`."),
    ("GANGLINE_RUN", "Set to the run's id in every process that a run starts."),
    ("GITHUB_TOKEN", "For pull requests and issues. Without it, `gh auth token` is asked."),
    ("GITHUB_API_URL, GITHUB_REPOSITORY", "Another API, and the repository if no remote names it."),
    ("NATS_URL", "The cluster that you trust, if only the project's settings name it."),
    ("OTEL_EXPORTER_OTLP_ENDPOINT", "The OpenTelemetry collector that traces are sent to."),
    ("XDG_CONFIG_HOME, XDG_STATE_HOME", "Move your settings, and the state folder."),
    ("NO_COLOR", "Turns colour off."),
];

pub fn topics() -> [Topic; 3] {
    let named = |(term, meaning): (&str, &'static str)| (term.to_owned(), meaning);
    [
        Topic {
            title: "Exit status",
            term: "Code",
            entries: EXITS.map(|(exit, meaning)| ((exit as u8).to_string(), meaning)).into(),
            note: "Where several apply, 4 wins over 3, and 3 over 1.",
        },
        Topic {
            title: "Environment",
            term: "Variable",
            entries: ENVIRONMENT.map(named).into(),
            note: "Keys are read from the environment, and never written to a file.",
        },
        Topic {
            title: "Files",
            term: "Path",
            entries: FILES.map(named).into(),
            note: "None is required. `gangline man --reference config` lists every setting.",
        },
    ]
}
