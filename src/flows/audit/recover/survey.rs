//! Gathers the evidence for a whole backlog, and turns the accepted changes into edits.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::backup::back_up;
use super::evidence::count_commits;
use super::reports::find_reports;
use super::verdict::Verdict;
use super::{Confidence, Evidence, Remark};
use crate::config::{PlanningSettings, Project};
use crate::error::Result;
use crate::flows::audit::roster::roster;
use crate::flows::deliver::Unlanded;
use crate::formats::Status;
use crate::paths::RelPath;
use crate::tracker::{self, Choice, Code, Draft, Kind, Layout, Story, StoryKey, Tracker, Unlisted};
use crate::workspace::{Disk, Edit, Files, Repository};

pub struct Recovery<'a> {
    disk: &'a Disk,
    pub layout: Layout,
    tracker: Arc<dyn Tracker>,
    /// The board as it is rebuilt from the epics file, where it is missing or empty.
    new_board: Vec<Edit>,
    pub cases: Vec<Case>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct Case {
    pub key: StoryKey,
    /// `None` for a story that the board has no row for.
    pub status: Option<Status>,
    pub proposed: Option<Status>,
    pub confidence: Confidence,
    pub evidence: Evidence,
    pub remark: Option<Remark>,
    #[serde(skip)]
    story: Story,
}

impl Case {
    pub fn is_sure(&self) -> bool {
        self.confidence >= Confidence::High
    }
}

impl<'a> Recovery<'a> {
    /// Writes nothing.
    pub async fn survey(
        project: &Project,
        disk: &'a Disk,
        (settings, choice): (&PlanningSettings, &Choice),
        since: DateTime<Utc>,
    ) -> Result<Self> {
        let mut new_board = Vec::new();
        if has_lost_board(disk, settings, choice).await {
            let name = disk.root.file_name().unwrap_or_default().to_string_lossy();
            // With no epics to plan from, the project is taken as it is.
            new_board =
                tracker::plan(disk, settings, choice, &name, &[]).await.unwrap_or_default().edits;
        }
        let mut files = Draft::new(disk);
        files.add(new_board.clone());
        let layout = Layout::discover(&files, settings, choice)?;
        let tracker = layout.tracker(&disk.root);
        let backlog = tracker.backlog(&files).await?;
        let unread = backlog.warnings.iter().filter(|it| it.code == Code::UnreadableFile);
        let mut warnings: Vec<String> = unread.map(ToString::to_string).collect();
        let unlisted = Unlisted::find(&files, &layout, &backlog).await;
        let unlisted = or_warn(unlisted, &mut warnings);
        let unlanded = or_warn(Unlanded::find(project, &*tracker, &backlog).await, &mut warnings);

        let mut stories = backlog.in_order();
        let listed = stories.len();
        stories.extend(&unlisted.stories);
        let roster = roster(&layout, &stories);
        let mut evidence: Vec<_> =
            stories.iter().map(|it| Evidence::in_file(&files, &layout, it)).collect();
        find_reports(&files, &layout, (&stories, &roster), &mut evidence)?;
        if project.git.is_some() {
            let history = Repository::of(project)?.commits_since(since).await?;
            count_commits(&history, &roster, &mut evidence);
        } else {
            warnings.push("this is not a git repository, so no commits count".into());
        }

        let case = |(index, (story, evidence)): (usize, (&Story, Evidence))| {
            let Verdict { mut proposed, confidence, mut remark } = evidence.verdict(story.status);
            let is_listed = index < listed;
            if unlanded.stories.contains(&story.key) {
                (proposed, remark) = (None, Some(Remark::Unlanded));
            } else if !is_listed && (proposed.is_none() || !unlisted.can_be_added) {
                (proposed, remark) = (None, Some(Remark::Unlisted));
            } else if proposed.is_some_and(|status| !can_hold(&layout, status)) {
                (proposed, remark) = (None, Some(Remark::Unwritable));
            }
            let (key, status) = (story.key.clone(), is_listed.then_some(story.status));
            Case { key, status, proposed, confidence, evidence, remark, story: story.clone() }
        };
        let cases = stories.into_iter().zip(evidence).enumerate().map(case).collect();
        Ok(Self { disk, layout, tracker, new_board, cases, warnings })
    }

    pub fn proposals(&self) -> impl Iterator<Item = &Case> {
        self.cases.iter().filter(|case| case.proposed.is_some())
    }

    pub fn rebuilds_board(&self) -> bool {
        !self.new_board.is_empty()
    }

    /// What [`Recovery::apply`] would write. An external tracker is left alone, and has no edits.
    pub async fn preview(&self, accepted: &[&Case]) -> Result<Vec<Edit>> {
        if self.tracker.is_external() { Ok(Vec::new()) } else { self.edits(accepted).await }
    }

    /// Gives what was written, and the folder of the backup that came first.
    pub async fn apply(&self, accepted: &[&Case]) -> Result<(Vec<Edit>, Option<RelPath>)> {
        let mut edits = self.preview(accepted).await?;
        let replaces = !accepted.is_empty() || edits.iter().any(|edit| edit.before.is_some());
        let backup = replaces.then(|| back_up(self.disk, &edits, accepted)).transpose()?;
        if self.tracker.is_external() {
            edits = self.edits(accepted).await?;
        }
        self.disk.apply(&edits)?;
        Ok((edits, backup))
    }

    /// An external tracker changes its statuses at once.
    async fn edits(&self, accepted: &[&Case]) -> Result<Vec<Edit>> {
        let changes: Vec<_> =
            accepted.iter().filter_map(|it| Some((&it.story, it.proposed?))).collect();
        let mut draft = Draft::new(self.disk);
        draft.add(self.new_board.clone());
        if !changes.is_empty() {
            draft.add(tracker::restate(&draft, &self.layout, &*self.tracker, &changes).await?);
        }
        Ok(draft.into_changes().edits)
    }
}

fn or_warn<T: Default>(result: Result<T>, warnings: &mut Vec<String>) -> T {
    result.inspect_err(|error| warnings.push(error.to_string())).unwrap_or_default()
}

fn can_hold(layout: &Layout, status: Status) -> bool {
    match layout.kind {
        Kind::Checklist => matches!(status, Status::Backlog | Status::Done),
        _ => status.is_pending() || status == Status::Done,
    }
}

/// A project that keeps its statuses in the epics file, or in story files of BMAD v4, never had one.
async fn has_lost_board(disk: &Disk, settings: &PlanningSettings, choice: &Choice) -> bool {
    let is_named = choice.board.is_some() || settings.board.is_some();
    let Ok(layout) = Layout::discover(disk, settings, choice) else { return is_named };
    match layout.kind {
        Kind::Board => {
            disk.read(&layout.board).ok().flatten().is_some_and(|it| it.trim_ascii().is_empty())
        }
        Kind::Stories if !is_named => {
            let keeps_own = |story: &Story| match &story.file {
                Some(file) => file.name().ends_with(".story.md"),
                None => story.raw_status.is_some(),
            };
            let backlog = layout.tracker(&disk.root).backlog(disk).await;
            backlog.is_ok_and(|backlog| !backlog.stories.iter().any(keeps_own))
        }
        _ => false,
    }
}
