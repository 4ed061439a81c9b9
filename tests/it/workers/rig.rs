//! A workflow of one agent, and a script that stands in for a CLI.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Outcome, World};

pub const RESULT: &str = r#"{"status": "done"}"#;
pub const TASK: &str = "Mend the $(touch pwned) fence.";
pub const JOB: [&str; 4] = ["run", "job", "--headless", "--json"];

/// Keeps what each launch was given, and then plays that launch's part, or else the last part.
const PROGRAM: &str = r#"
here=$(dirname "$0"); echo >> "$here/count"; n=$(($(wc -l < "$here/count")))
printf '%s\n' "$@" > "$here/args$n"; cat > "$here/prompt$n"; env > "$here/env$n"
while [ ! -e "$here/part$n" ]; do n=$((n - 1)); done
. "$here/part$n"
"#;

pub struct Rig {
    pub world: World,
    pub folder: PathBuf,
}

/// A project with the workflow `job`, whose one agent has these tools.
pub fn job(tools: &str) -> World {
    let agent = format!(
        "---\ntools: [{tools}]\nmax_turns: 8\nresult:\n  required: [status]\n  \
         properties: {{status: {{enum: [done]}}}}\n---\nYou mend fences.\n"
    );
    let workflow =
        format!("name: job\nsteps:\n  - id: mend\n    agent: mender\n    task: {TASK}\n");
    World::repo(&[
        (".gangline/agents/mender.md", &agent),
        (".gangline/workflows/job.yaml", &workflow),
    ])
}

impl Rig {
    /// The provider `cli`, with one shell script for each launch.
    pub fn new(api: &str, parts: &[String]) -> Self {
        Self::with(api, parts, "")
    }

    /// `settings` continue the provider's table.
    pub fn with(api: &str, parts: &[String], settings: &str) -> Self {
        let world = job("read_file, write_file, shell");
        let folder = world.top.join("cli");
        let program = folder.join("program");
        world.write_program(&program, PROGRAM);
        for (number, part) in (1..).zip(parts) {
            world.write(folder.join(format!("part{number}")), part);
        }
        world.configure(&format!(
            "provider = 'cli'\n[providers.cli]\napi = '{api}'\ncommand = {program:?}\n{settings}"
        ));
        Self { world, folder }
    }

    pub fn run(&self, more: &[&str]) -> Outcome {
        self.world.run(&[&JOB, more].concat())
    }

    pub fn resume(&self, more: &[&str]) -> Outcome {
        self.world.headless(&[&["resume"], more].concat())
    }

    pub fn launches(&self) -> usize {
        std::fs::read_to_string(self.folder.join("count")).map_or(0, |count| count.len())
    }

    /// The `args`, `prompt` or `env` of a launch, counted from 1.
    pub fn given(&self, what: &str, launch: usize) -> String {
        self.world.read(self.folder.join(format!("{what}{launch}")))
    }

    pub fn events(&self, kind: &str) -> Vec<Value> {
        self.world.events().into_iter().filter(|event| event["type"] == kind).collect()
    }
}
