//! The project that a `sprint` command works on.

use std::sync::Arc;

use super::BoardArgs;
use super::board_args::absolute;
use crate::cli::app::Global;
use crate::config::{PlanningSettings, Project};
use crate::error::Result;
use crate::tracker::{Backlog, Choice, Layout, Tracker};
use crate::workspace::Disk;

pub struct Site {
    pub project: Project,
    pub disk: Disk,
    pub settings: PlanningSettings,
    pub choice: Choice,
}

impl Site {
    /// A board outside the current project is taken together with the project around it.
    pub fn open(global: &Global, args: &BoardArgs) -> Result<Self> {
        let mut project = global.project()?;
        if let Some(board) = args.board.as_ref().and_then(|path| absolute(global, path))
            && let Some(folder) = board.ancestors().find(|path| path.is_dir())
        {
            let around = Project::discover(folder)?;
            let is_marked = around.root != folder || around.git.is_some();
            if !board.starts_with(&project.root)
                || (is_marked && around.root.starts_with(&project.root))
            {
                project = around;
            }
        }
        Ok(Self {
            settings: global.layers(&project)?.settings()?.planning,
            choice: args.choice(global, &project)?,
            disk: Disk { root: project.root.clone() },
            project,
        })
    }

    pub fn tracker(&self) -> Result<(Layout, Arc<dyn Tracker>)> {
        let layout = Layout::discover(&self.disk, &self.settings, &self.choice)?;
        let tracker = layout.tracker(&self.disk.root);
        Ok((layout, tracker))
    }

    /// With the backlog as the checkout has it.
    pub async fn read(&self) -> Result<(Layout, Arc<dyn Tracker>, Backlog)> {
        let (layout, tracker) = self.tracker()?;
        let backlog = tracker.backlog(&self.disk).await?;
        Ok((layout, tracker, backlog))
    }
}
