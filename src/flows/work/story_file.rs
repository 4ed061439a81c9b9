//! What the leader demands of a story's file.

use std::cell::Cell;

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
    /// So that removing a task does not pass for finishing it.
    pub planned_tasks: Cell<usize>,
    /// False for a story that came in for review, whose code is on the branch already.
    pub needs_change: bool,
    /// Where the review's diff starts, if before the worktree's base.
    pub baseline: Option<Oid>,
}

#[derive(Serialize, Deserialize)]
pub struct DraftVerdict {
    pub passed: bool,
    pub problems: Vec<String>,
    tasks: usize,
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
            tasks: story.map_or(0, |story| story.tasks.len()),
        }
    }

    pub async fn check_story(&self, ctx: &Ctx) -> Flow<Option<DraftVerdict>> {
        let Some(duty) = &self.story else { return Ok(None) };
        let verdict = ctx.step("draft", async |_| Ok(self.judge_draft(&duty.file))).await?;
        duty.planned_tasks.set(verdict.tasks);
        Ok(Some(verdict))
    }

    /// Problems with the story's tasks, and the tasks that are left for a person.
    pub(super) fn judge_tasks(&self, duty: &StoryDuty) -> (Vec<String>, Vec<String>) {
        let story = match self.read_story(&duty.file) {
            Ok(story) => story,
            Err(problem) => return (vec![problem], Vec::new()),
        };
        let (file, planned) = (&duty.file, duty.planned_tasks.get());
        let (mut open, mut human, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        let mut human_indent = None;
        for task in &story.tasks {
            human_indent = human_indent.filter(|indent| task.indent > *indent);
            if human_indent.is_none() && is_for_a_person(task) {
                human_indent = Some(task.indent);
                human.extend(
                    (!task.is_checked()).then(|| format!("Left for a person: {}", task.text)),
                );
            } else if human_indent.is_none() && !task.is_checked() {
                open.push(format!("- line {}: {}", task.line, task.text));
            }
        }
        if !open.is_empty() {
            problems.push(format!("These tasks in `{file}` are not ticked:\n{}", open.join("\n")));
        }
        if story.tasks.len() < planned {
            let left = story.tasks.len();
            problems
                .push(format!("`{file}` had {planned} tasks and now has {left}. Restore them."));
        }
        (problems, human)
    }
}

fn is_for_a_person(task: &Checkbox) -> bool {
    let text = task.text.to_lowercase();
    HUMAN_MARKS.iter().any(|mark| text.contains(mark))
}
