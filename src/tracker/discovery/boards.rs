//! Decides on the board, and finds the files around it.

use super::identify::identify;
use super::projects::ARTIFACT_FOLDERS;
use super::search::USUAL_STORY_FOLDERS;
use super::{Choice, Places, ProjectName};
use crate::config::{PlanningSettings, Service};
use crate::error::{Error, Result};
use crate::paths::RelPath;
use crate::tracker::kinds::tree::EPIC_FILE;
use crate::tracker::kinds::{SpecsTracker, TICKETS_FILE};
use crate::tracker::source::{markdown_stem, subfolders};
use crate::tracker::{Kind, Layout};
use crate::workspace::Files;

impl Layout {
    pub fn discover(
        files: &dyn Files,
        settings: &PlanningSettings,
        choice: &Choice,
    ) -> Result<Self> {
        let places = Places::discover(files, settings, choice)?;
        let (kind, board) = match choice.named_board(settings)? {
            None if settings.tracker == Some(Service::GitHub) => {
                (Kind::GitHub(settings.github.clone()), RelPath::root())
            }
            None if settings.commands.are_set() => {
                if settings.commands.complete.is_none() {
                    return Err(Error::input("`[planning.commands]` has no `complete` command")
                        .hint("add one; without it, finished stories would be delivered again"));
                }
                (Kind::Commands(settings.commands.clone()), RelPath::root())
            }
            None => places.search(files)?,
            Some(path) => identify(files, &path)?,
        };
        Self::around(files, kind, board, places)
    }

    /// The project that the board belongs to, also when it was named by its path.
    pub fn project(&self) -> Option<ProjectName> {
        let by_path = || {
            let below = self.board.as_str().strip_prefix(self.places.output.as_str())?;
            let mut folders = below.strip_prefix('/')?.split('/');
            let (name, inner) = (folders.next()?, folders.next()?);
            ProjectName::new(name).ok().filter(|_| ARTIFACT_FOLDERS.contains(&inner))
        };
        self.places.project.clone().or_else(by_path)
    }

    /// The layout of a board that is known, and need not exist yet.
    pub(in crate::tracker) fn around(
        files: &dyn Files,
        kind: Kind,
        board: RelPath,
        places: Places,
    ) -> Result<Self> {
        let is_file = markdown_stem(&board).is_some();
        let epics_files = match kind {
            Kind::Stories if is_file => {
                let found = places.epics_files(files, None)?;
                if found.first() == Some(&board) { found } else { vec![board.clone()] }
            }
            Kind::Stories => places.epics_files(files, None)?,
            Kind::Board => places.epics_files(files, Some(&board))?,
            _ => Vec::new(),
        };
        let home = match kind {
            Kind::Board => Some(board.parent()).filter(|folder| !folder.is_root()),
            Kind::Stories if !is_file => Some(board.clone()),
            _ => None,
        };
        let home = home.unwrap_or_else(|| places.implementation.clone());
        let inner = [home.join("stories")?, home.join("implementation-artifacts")?];
        let inner = inner
            .into_iter()
            .find(|folder| files.list(folder).is_ok_and(|entries| !entries.is_empty()));
        let new_story_folder = places
            .stories
            .clone()
            .filter(|_| kind == Kind::Board)
            .or(inner)
            .unwrap_or(home.clone());

        let mut story_folders = vec![home.clone(), new_story_folder.clone()];
        // Another cycle's or project's board has nothing to do with the repository's usual folders.
        let is_apart = home != places.implementation
            && home != places.output
            && home.starts_with(&places.output);
        if kind == Kind::Board && (!is_apart || places.output.name() == "docs") {
            let own = [&places.implementation, &places.output.join("stories")?];
            story_folders.extend(places.with_usual(&own, &USUAL_STORY_FOLDERS));
        }
        story_folders.extend((kind == Kind::Board).then(|| board.parent()));
        story_folders.dedup();

        let mut shared_files = listing_files(files, &kind, &board)?;
        shared_files.extend(epics_files.iter().cloned());
        shared_files.push(home.join(crate::tracker::DEFERRED_WORK)?);
        Ok(Self { kind, board, epics_files, story_folders, new_story_folder, shared_files, places })
    }
}

/// The files that list stories, or hold an epic's status.
fn listing_files(files: &dyn Files, kind: &Kind, board: &RelPath) -> Result<Vec<RelPath>> {
    Ok(match kind {
        Kind::Board | Kind::Checklist => vec![board.clone()],
        Kind::Specs => SpecsTracker::lists(files, board)?,
        Kind::EpicTree => subfolders(files, board)?
            .iter()
            .map(|epic| epic.join(EPIC_FILE))
            .collect::<Result<_>>()?,
        Kind::Tickets => {
            let folders = subfolders(files, board)?.into_iter().chain([board.clone()]);
            let own = |folder: RelPath| {
                [folder.join(TICKETS_FILE), folder.join(&format!("{}.md", folder.name()))]
            };
            folders.flat_map(own).collect::<Result<_>>()?
        }
        Kind::Stories | Kind::Commands(_) | Kind::GitHub(_) => Vec::new(),
    })
}

impl Choice {
    /// A project on the command line also sets aside a board in the settings.
    pub(in crate::tracker) fn named_board(
        &self,
        settings: &PlanningSettings,
    ) -> Result<Option<RelPath>> {
        let set =
            settings.board.as_deref().filter(|_| self.board.is_none() && self.project.is_none());
        let set =
            set.map(RelPath::new).transpose().map_err(|error| error.at("planning.board", None))?;
        Ok(self.board.clone().or(set))
    }
}
