//! What the leader demands of a story's file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Note, Work};
use crate::error::Result;
use crate::flows::checklist::{Check, DRAFT, Faults};
use crate::formats::markdown::Checkbox;
use crate::formats::story::StoryFile;
use crate::journal::digest;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::{Disk, Files, Oid};

const PLANNED: Note<PlannedTasks> = Note::named("planned-tasks");
pub const HUMAN_MARKS: [&str; 2] = ["[human]", "[manual]"];

/// What a story adds to the checks of a change.
#[derive(Clone, Serialize, Deserialize)]
pub struct StoryDuty {
    pub file: RelPath,
    /// False for a story that came in for review, whose code is on the branch already.
    pub needs_change: bool,
    /// Where the review's diff starts, if before the worktree's base.
    pub baseline: Option<Oid>,
}

/// The tasks before development, so that removing or relabelling one does not pass for doing it.
#[derive(Clone, Default, Serialize, Deserialize)]
struct PlannedTasks {
    /// A hash of the file as the agents last left it. If it differs, a person has edited it.
    left_as: Option<String>,
    /// Whether a draft has passed, after which a spoiled file is the developer's to mend.
    is_drafted: bool,
    count: usize,
    /// The unticked ones that only a person can do.
    for_a_person: Vec<String>,
}

impl StoryDuty {
    pub fn new(file: RelPath) -> Self {
        Self { file, needs_change: true, baseline: None }
    }
}

impl PlannedTasks {
    fn of(story: &StoryFile) -> Self {
        let for_a_person =
            story.tasks.iter().filter(|task| is_for_a_person(task) && !task.is_checked());
        Self {
            left_as: None,
            is_drafted: false,
            count: story.planned_tasks().count(),
            for_a_person: for_a_person.map(|task| task.text.clone()).collect(),
        }
    }
}

impl Work<'_> {
    /// The error is a problem to hand to an agent.
    pub fn read_story(&self, path: &RelPath) -> Result<StoryFile, String> {
        read(&self.place.root, path).map(|story| self.without_findings(story))
    }

    pub fn story_faults(&self, file: &RelPath) -> Faults {
        faults(&self.read_story(file), file, &self.planned().unwrap_or_default())
    }

    /// Whether the draft's checklist is sure to pass, so that the file need not be written.
    pub fn is_fit_draft(&self, file: &RelPath) -> bool {
        let (mut faults, lists) = (self.story_faults(file), &self.runner.checklists);
        faults.0.remove(&Check::TasksDone);
        faults.0.get(&Check::StoryFile).is_some_and(Vec::is_empty)
            && lists.is_up_to_checks(DRAFT)
            && lists.sort(DRAFT, &faults).0.is_empty()
    }

    /// After the draft's checklist.
    pub fn note_draft(&self, passed: bool) -> Result<()> {
        let Some(duty) = &self.story else { return Ok(()) };
        self.save_planned(&PlannedTasks { is_drafted: passed, ..self.tasks_in(&duty.file) })
    }

    /// Before a pass. A person's edit to the file sets the tasks anew, and an agent's does not.
    pub fn adopt_tasks(&self, file: &RelPath) -> Result<()> {
        match self.planned() {
            Some(planned) if planned.left_as == self.hash_of(file) => Ok(()),
            _ => self.save_planned(&self.tasks_in(file)),
        }
    }

    pub fn is_drafted(&self) -> bool {
        self.planned().is_some_and(|planned| planned.is_drafted)
    }

    /// After a pass.
    pub fn leave_tasks(&self, file: &RelPath) -> Result<()> {
        self.save_planned(&PlannedTasks {
            left_as: self.hash_of(file),
            ..self.planned().unwrap_or_default()
        })
    }

    fn tasks_in(&self, file: &RelPath) -> PlannedTasks {
        self.read_story(file).as_ref().map(PlannedTasks::of).unwrap_or_default()
    }

    fn hash_of(&self, file: &RelPath) -> Option<String> {
        text::read_bytes(&file.under(&self.place.root)).ok().flatten().map(digest)
    }

    fn planned(&self) -> Option<PlannedTasks> {
        PLANNED.read(self.worktree())
    }

    fn save_planned(&self, planned: &PlannedTasks) -> Result<()> {
        PLANNED.write(self.worktree(), planned)
    }

    /// Problems with the story's tasks, and the tasks that are left for a person.
    pub(super) fn judge_tasks(&self, duty: &StoryDuty) -> (Vec<String>, Vec<String>) {
        match self.read_story(&duty.file) {
            Ok(story) => self.planned().unwrap_or_default().judge(&story, &duty.file),
            Err(problem) => (vec![problem], Vec::new()),
        }
    }
}

impl PlannedTasks {
    fn judge(&self, story: &StoryFile, file: &RelPath) -> (Vec<String>, Vec<String>) {
        let (mut open, mut notes, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        let mut persons_indent = None;
        for task in &story.tasks {
            // A person's task takes its subtasks with it.
            persons_indent = persons_indent.filter(|indent| task.indent > *indent);
            if persons_indent.is_some() {
                continue;
            }
            let (text, was_planned) = (&task.text, self.for_a_person.contains(&task.text));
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
        let (had, has) = (self.count, story.planned_tasks().count());
        if has < had {
            problems.push(format!("`{file}` had {had} tasks and now has {has}. Restore them."));
        }
        (problems, notes)
    }
}

/// For a story that no work of this run is about, so that nothing is known of its earlier tasks.
pub fn story_faults(root: &Path, file: &RelPath) -> Faults {
    faults(&read(root, file), file, &PlannedTasks::default())
}

fn read(root: &Path, path: &RelPath) -> Result<StoryFile, String> {
    let bytes = Disk { root: root.to_owned() }.read(path).map_err(|error| error.to_string())?;
    let bytes = bytes.ok_or_else(|| format!("The story file `{path}` does not exist."))?;
    let story = text::decode(&bytes, path).and_then(|text| StoryFile::parse(&text, path));
    story.map_err(|error| error.to_string())
}

fn faults(story: &Result<StoryFile, String>, file: &RelPath, planned: &PlannedTasks) -> Faults {
    let found =
        match story {
            Err(problem) => std::array::from_fn(|_| vec![problem.clone()]),
            Ok(story) => [
                Vec::new(),
                Vec::from_iter((!story.has_criteria).then(|| {
                    format!("`{file}` has no `## Acceptance Criteria` section with criteria in it.")
                })),
                Vec::from_iter(story.tasks.is_empty().then(|| {
                    format!("`{file}` has no `- [ ]` tasks under `## Tasks / Subtasks`.")
                })),
                planned.judge(story, file).0,
            ],
        };
    let checks = [Check::StoryFile, Check::HasCriteria, Check::HasTasks, Check::TasksDone];
    Faults(checks.into_iter().zip(found).collect())
}

fn is_for_a_person(task: &Checkbox) -> bool {
    let text = task.text.to_lowercase();
    HUMAN_MARKS.iter().any(|mark| text.contains(mark))
}
