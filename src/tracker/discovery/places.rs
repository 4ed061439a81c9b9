//! The folders that a project keeps its plans in. Finding them needs no board.

use serde::{Deserialize, Serialize};

use super::bmad_config::BmadConfig;
use super::projects::{ARTIFACT_FOLDERS, ProjectName};
use crate::config::PlanningSettings;
use crate::error::Result;
use crate::paths::RelPath;
use crate::workspace::Files;

/// What the command line says about the board. It wins over the settings.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub board: Option<RelPath>,
    pub project: Option<String>,
}

/// None of these need exist yet.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Places {
    pub project: Option<ProjectName>,
    /// The output folder, or the project's folder in it.
    pub output: RelPath,
    /// The PRD, the architecture and the epics.
    pub planning: RelPath,
    /// The board, the stories and the reports.
    pub implementation: RelPath,
    /// Where BMAD's config, or the project's name, puts the board: files and folders, best first.
    pub(super) board_hints: Vec<RelPath>,
    /// Set only where the config gives the stories a folder of their own.
    pub(super) stories: Option<RelPath>,
    pub(super) tree_store: Option<RelPath>,
    pub(super) initiative: Option<RelPath>,
    /// Other folders that the config keeps documents in.
    pub(super) knowledge: Vec<RelPath>,
}

impl Places {
    pub fn discover(
        files: &dyn Files,
        settings: &PlanningSettings,
        choice: &Choice,
    ) -> Result<Self> {
        let shared = Self::shared(files)?;
        let project = match choice.project.as_ref().or(settings.project.as_ref()) {
            Some(name) => Some(ProjectName::new(name)?),
            // A board that is named outright need not be the active project's.
            None if choice.board.is_some() => None,
            None => ProjectName::current(files)?,
        };
        let Some(project) = project else { return Ok(shared) };
        let output = project.folder(files, &shared.output)?;
        let [planning, implementation] = ARTIFACT_FOLDERS.map(|name| output.join(name));
        let (planning, implementation) = (planning?, implementation?);
        Ok(Self {
            project: Some(project),
            board_hints: vec![implementation.clone(), output.clone()],
            knowledge: shared.knowledge,
            output,
            planning,
            implementation,
            ..Self::default()
        })
    }

    /// The places of the repository as a whole, whichever project is active.
    pub fn shared(files: &dyn Files) -> Result<Self> {
        let config = BmadConfig::read(files)?;
        let output =
            config.path(&["output_folder"]).map_or_else(|| RelPath::new("_bmad-output"), Ok)?;
        let [planning, implementation] = ARTIFACT_FOLDERS.map(|name| output.join(name));
        let stories =
            config.path(&["dev_story_location", "devstorylocation", "stories_folder", "stories"]);
        let named = config.path(&[
            "implementation_artifacts",
            "sprint_artifacts",
            "dev_ephemeral_location",
        ]);
        let file = config.path(&["sprint_status_file"]);
        let usual = config.path(&["output_folder"]).and(implementation.clone().ok());
        let hints = [file, named.clone(), stories.clone(), usual, config.path(&["output_folder"])];
        let knowledge = [
            "project_knowledge",
            "prdshardedlocation",
            "architectureshardedlocation",
            "prdfile",
            "architecturefile",
        ];
        let folder_of =
            |path: RelPath| if path.name().ends_with(".md") { path.parent() } else { path };
        Ok(Self {
            project: None,
            planning: config.path(&["planning_artifacts"]).map_or(planning, Ok)?,
            implementation: named.or(stories.clone()).map_or(implementation, Ok)?,
            board_hints: hints.into_iter().flatten().collect(),
            stories,
            tree_store: config.path(&["initiative_store"]),
            initiative: config.text("active_initiative").and_then(|name| output.join(name).ok()),
            knowledge: knowledge
                .iter()
                .filter_map(|key| config.path(&[key]))
                .map(folder_of)
                .collect(),
            output,
        })
    }

    /// The folder for the epic folder tree.
    pub fn tree(&self) -> Result<RelPath> {
        self.tree_store.as_ref().unwrap_or(&self.planning).join("epics")
    }

    /// `own`, followed by the repository's `usual` folders unless one project of several is meant.
    pub(super) fn with_usual(&self, own: &[&RelPath], usual: &[&str]) -> Vec<RelPath> {
        let usual = usual
            .iter()
            .filter(|_| self.project.is_none())
            .filter_map(|path| RelPath::new(path).ok());
        let mut folders = Vec::new();
        for folder in own.iter().copied().cloned().chain(usual) {
            if !folders.contains(&folder) {
                folders.push(folder);
            }
        }
        folders
    }
}
