//! What the leader demands of a story's file.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::Work;
use crate::engine::{Ctx, Flow};
use crate::formats::markdown::Checkbox;
use crate::formats::story::StoryFile;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Files, Oid};

const HUMAN_MARKS: [&str; 2] = ["[human]", "[manual]"];

/// What a story adds to the checks of a change.
pub struct StoryDuty {
    pub file: RelPath,
    pub planned: RefCell<PlannedTasks>,
    /// False for a story that came in for review, whose code is on the branch already.
    pub needs_change: bool,
    /// Where the review's diff starts, if before the worktree's base.
    pub baseline: Option<Oid>,
}

/// The tasks before development, so that removing or relabelling one does not pass for doing it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PlannedTasks {
    count: usize,
    /// The unticked ones that only a person can do.
    for_a_person: Vec<String>,
}

impl StoryDuty {
    pub fn new(file: RelPath) -> Self {
        Self { file, planned: RefCell::default(), needs_change: true, baseline: None }
    }
}

impl PlannedTasks {
    pub fn of(story: &StoryFile) -> Self {
        let for_a_person =
            story.tasks.iter().filter(|task| is_for_a_person(task) && !task.is_checked());
        Self {
            count: story.tasks.len(),
            for_a_person: for_a_person.map(|task| task.text.clone()).collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct DraftVerdict {
    pub passed: bool,
    pub problems: Vec<String>,
    tasks: PlannedTasks,
}

impl Work<'_> {
    /// The error is a problem to hand to an agent.
    pub fn read_story(&self, path: &RelPath) -> Result<StoryFile, String> {
        let bytes =
            Disk { root: self.place.root.clone() }.read(path).map_err(|error| error.to_string())?;
        let bytes = bytes.ok_or_else(|| format!("The story file `{path}` does not exist."))?;
        text::decode(&bytes, path)
            .and_then(|text| StoryFile::parse(&text, path))
            .map_err(|error| error.to_string())
    }

    pub fn judge_draft(&self, path: &RelPath) -> DraftVerdict {
        let story = self.read_story(path);
        let mut problems: Vec<_> = story.as_ref().err().cloned().into_iter().collect();
        if story.as_ref().is_ok_and(|story| !story.has_criteria) {
            problems.push(format!(
                "`{path}` has no `## Acceptance Criteria` section with criteria in it."
            ));
        }
        if story.as_ref().is_ok_and(|story| story.tasks.is_empty()) {
            problems.push(format!("`{path}` has no `- [ ]` tasks under `## Tasks / Subtasks`."));
        }
        DraftVerdict {
            passed: problems.is_empty(),
            problems,
            tasks: story.as_ref().map(PlannedTasks::of).unwrap_or_default(),
        }
    }

    pub async fn check_story(&self, ctx: &Ctx) -> Flow<Option<DraftVerdict>> {
        let Some(duty) = &self.story else { return Ok(None) };
        let verdict = ctx.step("draft", async |_| Ok(self.judge_draft(&duty.file))).await?;
        duty.planned.replace(verdict.tasks.clone());
        Ok(Some(verdict))
    }

    /// Problems with the story's tasks, and the tasks that are left for a person.
    pub(super) fn judge_tasks(&self, duty: &StoryDuty) -> (Vec<String>, Vec<String>) {
        let story = match self.read_story(&duty.file) {
            Ok(story) => story,
            Err(problem) => return (vec![problem], Vec::new()),
        };
        let (file, planned) = (&duty.file, duty.planned.borrow());
        let (mut open, mut notes, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        let mut persons_indent = None;
        for task in &story.tasks {
            // A person's task takes its subtasks with it.
            persons_indent = persons_indent.filter(|indent| task.indent > *indent);
            if persons_indent.is_some() {
                continue;
            }
            let (text, was_planned) = (&task.text, planned.for_a_person.contains(&task.text));
            persons_indent = is_for_a_person(task).then_some(task.indent);
            match (persons_indent.is_some(), task.is_checked()) {
                (false, false) => open.push(format!("- line {}: {text}", task.line)),
                (true, false) if was_planned => notes.push(format!("Left for a person: {text}")),
                (true, false) => {
                    notes.push(format!("Left for a person, by the developer's choice: {text}"))
                }
                (true, true) if was_planned => {
                    problems.push(format!("Only a person can do this task, so untick it: {text}"));
                }
                (_, true) => {}
            }
        }
        if !open.is_empty() {
            problems.push(format!("These tasks in `{file}` are not ticked:\n{}", open.join("\n")));
        }
        if story.tasks.len() < planned.count {
            let (had, has) = (planned.count, story.tasks.len());
            problems.push(format!("`{file}` had {had} tasks and now has {has}. Restore them."));
        }
        (problems, notes)
    }
}

fn is_for_a_person(task: &Checkbox) -> bool {
    let text = task.text.to_lowercase();
    HUMAN_MARKS.iter().any(|mark| text.contains(mark))
}
