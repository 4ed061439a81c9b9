//! A planned project, and agents that deliver it properly. Tests replace only the part they are about.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{Answer, Api, ModelServer, Outcome, Seen, World};

pub const BOARD: &str = "_bmad-output/implementation-artifacts/sprint-status.yaml";
pub const EPICS: &str = "_bmad-output/planning-artifacts/epics.md";
pub const BRANCH: &str = "gangline/main";
pub const THREE: [&str; 3] = ["1-1-alpha", "1-2-beta", "1-10-gamma"];

/// Fails if any file under `src/` says `broken`.
pub const CHECK: &str = "if grep -rs broken src; then echo 'a test failed'; exit 1; fi\n";
pub const VERIFY: &str = "\n[verify]\ncommands = [\"sh test.sh\"]\n";
/// An epic's end costs as much as a story, so only the tests that ask for it have one.
pub const NO_RETROSPECTIVE: &str = "deliver.retrospective = false\n";
pub const STORY: &str = "# Story\n\nStatus: ready-for-dev\n\n## Acceptance Criteria\n\n1. It works.\n\n\
                         ## Tasks / Subtasks\n\n- [ ] Build it\n";

pub fn story_path(key: &str) -> String {
    format!("_bmad-output/implementation-artifacts/{key}.md")
}

impl World {
    /// A committed BMAD project whose stories, given as `1-2-name`, are all in the backlog.
    pub fn planned(keys: &[&str]) -> Self {
        Self::planned_under(&format!("{NO_RETROSPECTIVE}{VERIFY}"), keys)
    }

    pub fn planned_with_retrospectives(keys: &[&str]) -> Self {
        Self::planned_under(VERIFY, keys)
    }

    fn planned_under(settings: &str, keys: &[&str]) -> Self {
        let (mut board, mut epics, mut current) =
            ("development_status:\n".to_owned(), String::new(), "");
        for key in keys {
            let [epic, number, name] = key.splitn(3, '-').collect::<Vec<_>>()[..] else {
                panic!("{key}")
            };
            if std::mem::replace(&mut current, epic) != epic {
                board += &format!("  epic-{epic}: backlog\n");
                epics += &format!("## Epic {epic}: Part {epic}\n\n");
            }
            board += &format!("  {key}: backlog\n");
            epics += &format!("### Story {epic}.{number}: {name}\n\nThe plan for {name}.\n\n");
        }
        Self::repo(&[
            (BOARD, &board),
            (EPICS, &epics),
            ("test.sh", CHECK),
            (".gangline/config.toml", settings),
        ])
    }

    /// A repository with the workflow `flow`, and the agents `helper`, which has every tool and
    /// answers in text, and `judge`, whose result has a `score`.
    pub fn with_workflow(yaml: &str) -> Self {
        let helper = "---\ntools: [read_file, write_file, edit_file, list_files, grep, shell]\n---\nYou help {{ project }}.\n";
        let judge = "---\nresult: {required: [score], properties: {score: {type: integer}}}\n---\nYou judge.\n";
        Self::repo(&[
            (".gangline/workflows/flow.yaml", yaml),
            (".gangline/agents/helper.md", helper),
            (".gangline/agents/judge.md", judge),
        ])
    }

    /// Writes a script that can be run.
    pub fn write_program(&self, path: impl AsRef<std::path::Path>, script: &str) {
        use std::os::unix::fs::PermissionsExt;
        self.write(&path, format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(self.project.join(path), std::fs::Permissions::from_mode(0o755))
            .unwrap();
    }

    /// Writes the user's own settings, which are outside the repository.
    pub fn configure(&self, toml: &str) {
        self.write(self.top.join("home/.config/gangline/config.toml"), toml);
        self.write(self.top.join("home/Library/Application Support/gangline/config.toml"), toml);
    }

    /// Starts a model, and makes it the provider.
    pub fn model(&self, script: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> ModelServer {
        let server = ModelServer::start(script);
        self.configure(&server.config(Api::Chat));
        server
    }

    /// Runs a command headless, with JSON output.
    pub fn headless(&self, args: &[&str]) -> Outcome {
        self.run(&[args, &["--headless", "--json"]].concat())
    }

    /// The item that each commit on the integration branch names, oldest first.
    pub fn delivered(&self) -> Vec<String> {
        let format = "--format=%(trailers:key=Gangline-Item,valueonly)";
        self.git(&["log", "--reverse", format, BRANCH])
            .lines()
            .filter(|line| !line.is_empty())
            .map(str::to_owned)
            .collect()
    }

    /// A file on the integration branch.
    pub fn merged(&self, path: &str) -> String {
        self.git(&["show", &format!("{BRANCH}:{path}")])
    }

    pub fn events(&self) -> Vec<Value> {
        let log = self.run(&["log", "--json"]).exits(0).stdout;
        log.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Outcome {
    /// The state of each item, in order.
    pub fn states(&self) -> Vec<String> {
        self.json()["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["state"].as_str().unwrap().to_owned())
            .collect()
    }

    pub fn worktree(&self, item: usize) -> PathBuf {
        self.json()["items"][item]["worktree"].as_str().unwrap().into()
    }
}

pub const ONE_HELPER: &str = "steps:\n  - id: work\n    agent: helper\n    task: Do it.\n";

/// Does each role's job well.
pub fn good(seen: &Seen) -> Answer {
    match (seen.agent.as_str(), seen.turn) {
        ("story-writer", 0) => write(&story_file(seen), STORY),
        ("developer", 0) => develop(seen, &format!("src/{}.txt", seen.item), "works\n"),
        _ => done(),
    }
}

/// Writes one file and ticks the story's tasks.
pub fn develop(seen: &Seen, path: &str, content: &str) -> Answer {
    let tick = json!({"path": story_file(seen), "old": "- [ ]", "new": "- [x]", "all": true});
    write(path, content).and_call("edit_file", tick)
}

pub fn write(path: &str, content: &str) -> Answer {
    Answer::call("write_file", json!({"path": path, "content": content}))
}

pub fn shell(command: &str) -> Answer {
    Answer::call("shell", json!({"command": command}))
}

/// A result that suits every built-in role.
pub fn done() -> Answer {
    finding_of(json!([]))
}

pub fn finding_of(findings: Value) -> Answer {
    Answer::finish(
        json!({"status": "done", "summary": "Done.", "findings": findings, "verdict": "PASS"}),
    )
}

/// The story's file, as the packet names it.
pub fn story_file(seen: &Seen) -> String {
    let section = seen.packet.split("# Where to write your work").nth(1).unwrap_or(&seen.packet);
    section.split('`').nth(1).unwrap_or_else(|| panic!("no file in:\n{}", seen.packet)).to_owned()
}

/// The first request of each of an agent's conversations.
pub fn briefings(server: &ModelServer, agent: &str) -> Vec<Seen> {
    server.requests().into_iter().filter(|seen| seen.agent == agent && seen.turn == 0).collect()
}
