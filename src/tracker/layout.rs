//! What discovery found. A run records it, and builds the same tracker from it ever after.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Places, Tracker, kinds};
use crate::config::{GitHubSettings, TrackerCommands};
use crate::error::Result;
use crate::paths::RelPath;

/// The file that lists findings which were left for later.
pub const DEFERRED_WORK: &str = "deferred-work.md";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// `sprint-status.yaml`, flat or nested.
    Board,
    /// Story files, an epics file, or both, with no board.
    Stories,
    Checklist,
    EpicTree,
    Specs,
    Tickets,
    Commands(TrackerCommands),
    #[serde(rename = "github")]
    GitHub(GitHubSettings),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    pub kind: Kind,
    /// The file or folder that lists the stories. For commands and GitHub it is the root.
    pub board: RelPath,
    pub epics_files: Vec<RelPath>,
    /// Where story files are looked for.
    pub story_folders: Vec<RelPath>,
    /// Where a story's file goes when the other stories do not show a better place.
    pub new_story_folder: RelPath,
    /// The files that several stories have in common, which only the leader may write.
    pub shared_files: Vec<RelPath>,
    pub places: Places,
}

impl Layout {
    /// `root` is the user's own copy of the project, in which their commands run.
    pub fn tracker(&self, root: &Path) -> Arc<dyn Tracker> {
        let layout = self.clone();
        match &self.kind {
            Kind::Board => Arc::new(kinds::BoardTracker(layout)),
            Kind::Stories => Arc::new(kinds::StoriesTracker(layout)),
            Kind::Checklist => Arc::new(kinds::ChecklistTracker(layout)),
            Kind::EpicTree => Arc::new(kinds::TreeTracker(layout.board)),
            Kind::Specs => Arc::new(kinds::SpecsTracker(layout.board)),
            Kind::Tickets => Arc::new(kinds::TicketsTracker(layout.board)),
            Kind::GitHub(settings) => {
                Arc::new(kinds::GitHubTracker::new(layout, root.to_owned(), settings.clone()))
            }
            Kind::Commands(commands) => Arc::new(kinds::CommandsTracker {
                commands: commands.clone(),
                root: root.to_owned(),
                layout,
            }),
        }
    }

    /// It need not exist yet.
    pub(super) fn main_epics_file(&self) -> Result<RelPath> {
        self.epics_files.first().cloned().map_or_else(|| self.places.planning.join("epics.md"), Ok)
    }

    /// The files and folders that hold the plan, none inside another and never the root itself.
    pub fn planning_paths(&self) -> Vec<RelPath> {
        let own = [
            &self.board,
            &self.new_story_folder,
            &self.places.planning,
            &self.places.implementation,
        ];
        let all = own
            .into_iter()
            .chain(&self.epics_files)
            .chain(&self.story_folders)
            .chain(&self.shared_files);
        let mut paths: Vec<RelPath> = all.filter(|path| !path.is_root()).cloned().collect();
        paths.sort();
        paths.dedup();
        let is_inside =
            |path: &RelPath| paths.iter().any(|other| other != path && path.starts_with(other));
        paths.iter().filter(|path| !is_inside(path)).cloned().collect()
    }
}
