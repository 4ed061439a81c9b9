//! The story for one ghost: what its agent is asked, and what becomes of the answer.

use serde::Deserialize;

use crate::agent::Packet;
use crate::engine::{Flow, Halt};
use crate::error::Result;
use crate::formats::Status;
use crate::formats::code::Feature;
use crate::text::headline;
use crate::tracker::{self, Appended, Home, Layout, NewStory, StoryType};
use crate::workspace::Files;

const SOURCE: &str = "ghost ";
const TITLE_CHARS: usize = 100;
const EPIC: Home = Home::Titled {
    title: "Backfill",
    goal: "Stories for code that was built without one. Each says what the code does, and waits for review.",
};

/// The agent's result. A replaced agent may give no more than its status and summary.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Draft {
    status: Ending,
    summary: String,
    title: String,
    story: String,
    criteria: Vec<String>,
    untested: Vec<String>,
    notes: String,
}

#[derive(Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Ending {
    #[default]
    Done,
    Blocked,
}

pub fn source_of(ghost: &Feature) -> String {
    format!("{SOURCE}{}#{}", ghost.file, ghost.name)
}

/// What a backfilled story gives as its source, and the ghost's name in that.
pub fn source_in(story: &str) -> Option<(&str, &str)> {
    story.lines().find_map(|line| {
        let source =
            line.trim().strip_prefix(['S', 's'])?.strip_prefix("ource: ")?.trim_matches('"');
        Some((source, source.strip_prefix(SOURCE)?.split_once('#')?.1))
    })
}

/// `note` is what a person said at the gate.
pub fn packet(ghost: &Feature, note: &str) -> Packet {
    let Feature { kind, name, file, line, aliases, also_in } = ghost;
    let mut facts = vec![
        format!("Kind: {kind}"),
        format!("Name: {name}"),
        format!("Defined at: {file}:{line}"),
    ];
    facts.extend(aliases.iter().map(|alias| format!("Also called: {alias}")));
    facts.extend(also_in.iter().map(|file| format!("Also in: {file}")));
    Packet {
        task: format!("Draft the story for the {kind} under Material."),
        why:
            "It is in the code and in no story, so nobody plans, reviews or tests with it in mind."
                .into(),
        procedure: if note.is_empty() {
            String::new()
        } else {
            format!("The person who asked for it says: {note}")
        },
        material: facts.join("\n"),
        ..Packet::default()
    }
}

impl Draft {
    pub fn of(result: serde_json::Value) -> Flow<Self> {
        let draft = match result {
            serde_json::Value::String(summary) => Self { summary, ..Self::default() },
            result => serde_json::from_value(result)
                .map_err(|cause| Halt::failed(format!("the draft is unusable: {cause}")))?,
        };
        match draft.status {
            Ending::Done => Ok(draft),
            Ending::Blocked => Err(Halt::failed(draft.summary)),
        }
    }

    /// Safe to repeat.
    pub async fn append(
        &self,
        files: &dyn Files,
        layout: &Layout,
        ghost: &Feature,
    ) -> Result<Appended> {
        let Feature { kind, name, file, line, .. } = ghost;
        let title = Some(headline(&self.title, TITLE_CHARS))
            .filter(|it| it.contains(char::is_alphanumeric));
        let title = title.unwrap_or_else(|| format!("Document the {name} {kind}"));
        let described =
            [format!("The {kind} `{name}` does what this story says, and a test shows it.")];
        let task = |text: &String| format!("- [ ] {}", crate::text::one_line(text));
        let check = "Check the code against each criterion".to_owned();
        let tasks: Vec<_> = [&check].into_iter().chain(&self.untested).map(task).collect();
        let notes = format!(
            "This was built before it had a story: `{name}`, at `{file}:{line}`.\n\n{}",
            self.notes
        );
        let listed: Vec<_> =
            [file].into_iter().chain(&ghost.also_in).map(|file| format!("- {file}")).collect();
        let story = NewStory {
            title: &title,
            kind: if self.story.is_empty() { StoryType::Task } else { StoryType::Feature },
            // The code exists, and nobody has checked it against the story.
            status: Status::Review,
            source: &source_of(ghost),
            intent: if self.story.is_empty() { &self.summary } else { &self.story },
            criteria: if self.criteria.is_empty() { &described } else { &self.criteria },
            sections: &[
                ("Tasks / Subtasks", &tasks.join("\n")),
                ("File List", &listed.join("\n")),
                ("Dev Notes", &notes),
            ],
        };
        tracker::append(files, layout, EPIC, &story).await
    }
}
