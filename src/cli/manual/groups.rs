//! `gangline --help`: every command, by what it is for, on one screen.

use clap::builder::styling::Style;

use crate::cli::output::columns;

pub struct Group {
    pub label: &'static str,
    /// Each with a few words, which must fit half a row.
    pub commands: &'static [(&'static str, &'static str)],
}

pub const GROUPS: [Group; 7] = [
    Group {
        label: "Start",
        commands: &[
            ("demo", "try it, with no key"),
            ("doctor", "check the set-up"),
            ("init", "write a config file"),
            ("help", "explain a command"),
        ],
    },
    Group {
        label: "Work",
        commands: &[
            ("deliver", "build epics and stories"),
            ("quick", "make one small change"),
            ("review", "have a change reviewed"),
            ("triage", "decide on findings"),
            ("run", "run any other workflow"),
            ("workflows", "list and check them"),
        ],
    },
    Group {
        label: "Look",
        commands: &[
            ("status", "where a run stands"),
            ("runs", "all runs, newest first"),
            ("log", "events and transcripts"),
            ("report", "what was done, and cost"),
        ],
    },
    Group {
        label: "Steer",
        commands: &[
            ("gates", "list the open questions"),
            ("answer", "decide one of them"),
            ("resume", "go on with a run"),
            ("cancel", "end a run for good"),
            ("land", "merge delivered work"),
            ("fork", "redo a run from a point"),
        ],
    },
    Group {
        label: "Plan",
        commands: &[
            ("sprint", "read and edit the board"),
            ("bugs", "track and fix reports"),
            ("playbook", "what the agents learned"),
        ],
    },
    Group {
        label: "Serve",
        commands: &[
            ("schedule", "start runs at set times"),
            ("serve", "schedules and dashboard"),
            ("mcp", "tools for an assistant"),
            ("worker", "work for a cluster"),
        ],
    },
    Group {
        label: "Upkeep",
        commands: &[
            ("export", "write a run to a file"),
            ("import", "read one back"),
            ("gc", "remove old runs"),
            ("completions", "print a shell's script"),
            ("man", "print the manual"),
        ],
    },
];

pub const ABOUT: &str =
    "Delivers a BMAD backlog with a team of LLM agents, and resumes after any crash";

pub fn screen() -> String {
    let (header, literal) = (Style::new().bold().underline(), Style::new().bold());
    let mut rows = Vec::new();
    for Group { label, commands } in GROUPS {
        for (row, pair) in commands.chunks(2).enumerate() {
            let label = if row == 0 { format!("{header}{label}{header:#}") } else { String::new() };
            let [(left, left_does), (right, right_does)] = [0, 1].map(|side| {
                let cells = |&(name, does): &(&str, &str)| {
                    (format!("{literal}{name}{literal:#}"), does.to_owned())
                };
                pair.get(side).map(cells).unwrap_or_default()
            });
            rows.push([label, left, left_does, right, right_does]);
        }
    }
    format!(
        "{ABOUT}\n\
         {header}Usage:{header:#} {literal}gangline{literal:#} \
         [-C DIR] [--json] [--set KEY=VALUE] [COMMAND | --version]\n\n\
         {}\n\n\
         With no command, it says where the sprint stands and what to type next.",
        columns(&rows).join("\n")
    )
}
