//! Decides which file or folder is the board, and of what kind.

use super::{Choice, Places};
use crate::config::PlanningSettings;
use crate::error::{Error, Result};
use crate::formats::checklist;
use crate::formats::epics::EpicsFile;
use crate::paths::RelPath;
use crate::tracker::kinds::tree::EPIC_FILE;
use crate::tracker::kinds::{SpecsTracker, is_story_name};
use crate::tracker::source::{Source, markdown_stem, named, subfolders};
use crate::tracker::story_files::StoryFiles;
use crate::tracker::{Kind, Layout};
use crate::workspace::Files;

const TICKETS_FILE: &str = "tickets.toml";
const USUAL_STORY_FOLDERS: [&str; 4] =
    ["docs/stories", "docs/sprint-artifacts", ".bmad-ephemeral", "stories"];

type Candidate = (Kind, RelPath);

impl Layout {
    pub fn discover(
        files: &dyn Files,
        settings: &PlanningSettings,
        choice: &Choice,
    ) -> Result<Self> {
        let places = Places::discover(files, settings, choice)?;
        let (kind, board) = match choice.named_board(settings)? {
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
        story_folders.dedup();

        let mut shared_files = match kind {
            Kind::Board | Kind::Checklist => vec![board.clone()],
            Kind::Specs => SpecsTracker::lists(files, &board)?,
            Kind::EpicTree => subfolders(files, &board)?
                .iter()
                .map(|epic| epic.join(EPIC_FILE))
                .collect::<Result<_>>()?,
            Kind::Tickets => {
                let folders = subfolders(files, &board)?.into_iter().chain([board.clone()]);
                let own = |folder: RelPath| {
                    [folder.join(TICKETS_FILE), folder.join(&format!("{}.md", folder.name()))]
                };
                folders.flat_map(own).collect::<Result<_>>()?
            }
            Kind::Stories | Kind::Commands(_) => Vec::new(),
        };
        shared_files.extend(epics_files.iter().cloned());
        shared_files.push(home.join("deferred-work.md")?);
        Ok(Self { kind, board, epics_files, story_folders, new_story_folder, shared_files, places })
    }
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

/// What kind of board the user has pointed at.
fn identify(files: &dyn Files, path: &RelPath) -> Result<Candidate> {
    let siblings = files.list(&path.parent())?;
    let entry = siblings.iter().find(|entry| entry.path == *path);
    if path.is_root() || entry.map_or(!files.list(path)?.is_empty(), |entry| entry.is_folder) {
        let mut found = sprint_files(files, path)?;
        found.retain(|board| is_usual_name(board));
        if found.is_empty()
            && let Some(candidate) = folder_kind(files, path)?
        {
            return Ok(candidate);
        }
        if found.is_empty() && has_story_files(files, path)? {
            return Ok((Kind::Stories, path.clone()));
        }
        return found.pop().map(|board| (Kind::Board, board)).ok_or_else(|| {
            Error::input("this folder holds no board, epic folders, specs, tickets or story files")
                .at(path, None)
                .hint("name the board's own file")
        });
    }
    let Some(source) = Source::read(files, path)? else {
        return Err(Error::input(format!("the board {path} does not exist"))
            .hint("check the path; `gangline sprint plan` makes a board from epics.md")
            .suggest(
                path.name(),
                siblings.iter().map(|entry| entry.path.name()).filter(|name| name.ends_with("ml")),
            ));
    };
    let is_list = || {
        source
            .text()
            .lines()
            .find(|line| line.starts_with(|c: char| c.is_alphabetic()) || line.starts_with("- "))
            .is_some_and(|line| line.starts_with('-'))
    };
    Ok(match path.name().to_lowercase().as_str() {
        TICKETS_FILE => {
            folder_kind(files, &path.parent())?.unwrap_or((Kind::Tickets, path.parent()))
        }
        "stories.yaml" if is_list() => (Kind::Specs, path.parent()),
        EPIC_FILE if EpicsFile::parse(source.text()).stories.is_empty() => {
            (Kind::EpicTree, path.parent().parent())
        }
        _ if markdown_stem(path).is_none() => (Kind::Board, path.clone()),
        _ if !EpicsFile::parse(source.text()).stories.is_empty() => (Kind::Stories, path.clone()),
        _ if !checklist::parse(source.text()).is_empty() => (Kind::Checklist, path.clone()),
        _ => {
            return Err(Error::input("this file has neither story headings nor checkboxes")
                .at(path, None)
                .hint("write each story as `### Story 1.1: Title` or as `- [ ] Title`"));
        }
    })
}

fn folder_kind(files: &dyn Files, folder: &RelPath) -> Result<Option<Candidate>> {
    if named(files, folder, TICKETS_FILE)?.is_some() {
        // An epic's tickets refer to those of the other epics in its initiative.
        let is_epic = named(files, &folder.parent(), TICKETS_FILE)?.is_some();
        return Ok(Some((Kind::Tickets, if is_epic { folder.parent() } else { folder.clone() })));
    }
    for inner in subfolders(files, folder)? {
        if inner.name().starts_with(|c: char| c.is_ascii_digit())
            && named(files, &inner, EPIC_FILE)?.is_some()
        {
            return Ok(Some((Kind::EpicTree, folder.clone())));
        }
    }
    Ok((!SpecsTracker::lists(files, folder)?.is_empty()).then(|| (Kind::Specs, folder.clone())))
}

fn has_story_files(files: &dyn Files, folder: &RelPath) -> Result<bool> {
    let index = StoryFiles::index(files, std::slice::from_ref(folder))?;
    Ok(index.all.iter().any(|(path, _)| is_story_name(path)))
}

/// The files in `folder` that are named like a board.
fn sprint_files(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
    let is_board = |path: &RelPath| {
        let name = path.name().to_lowercase().replace('_', "-");
        let is_copy = ["template", "backup", "archive", "example", ".bak", ".old"]
            .iter()
            .any(|word| name.contains(word));
        name.starts_with("sprint-status")
            && (name.ends_with(".yaml") || name.ends_with(".yml"))
            && !is_copy
    };
    Ok(files
        .list(folder)?
        .into_iter()
        .filter(|entry| !entry.is_folder)
        .map(|entry| entry.path)
        .filter(is_board)
        .collect())
}

fn is_usual_name(board: &RelPath) -> bool {
    board.name().to_lowercase().replace('_', "-").starts_with("sprint-status.")
}

impl Places {
    /// The `sprint-status.yaml` files that may be the board: one, where the config decides.
    pub(in crate::tracker) fn sprint_files(&self, files: &dyn Files) -> Result<Vec<RelPath>> {
        for hint in &self.board_hints {
            let is_file = files
                .list(&hint.parent())?
                .iter()
                .any(|entry| entry.path == *hint && !entry.is_folder);
            let found = if is_file { vec![hint.clone()] } else { sprint_files(files, hint)? };
            if let Some(board) = found.into_iter().find(|board| is_file || is_usual_name(board)) {
                return Ok(vec![board]);
            }
        }
        let mut level = self.with_usual(
            &[&self.output, &self.implementation],
            &["docs", "_bmad-output", ".bmad-ephemeral"],
        );
        let mut found = Vec::new();
        for _ in 0..3 {
            for folder in std::mem::take(&mut level) {
                found.extend(sprint_files(files, &folder)?);
                let inner = subfolders(files, &folder)?.into_iter().filter(|_| !folder.is_root());
                level.extend(inner.filter(|inner| !inner.name().contains("archive")));
            }
        }
        for root in self.with_usual(&[], &[""]) {
            found.extend(sprint_files(files, &root)?);
        }
        if found.iter().any(is_usual_name) {
            found.retain(is_usual_name);
        }
        found.sort();
        found.dedup();
        Ok(found)
    }

    fn search(&self, files: &dyn Files) -> Result<Candidate> {
        let mut found = self.candidates(files)?;
        match found.len() {
            0 | 1 => found.pop().ok_or_else(|| self.no_board(files)),
            _ => Err(several_boards(&found.into_iter().map(|(_, path)| path).collect::<Vec<_>>())),
        }
    }

    pub(in crate::tracker) fn candidates(&self, files: &dyn Files) -> Result<Vec<Candidate>> {
        if let Some(initiative) = &self.initiative
            && let Some(tickets) = folder_kind(files, initiative)?
        {
            return Ok(vec![tickets]);
        }
        match self.sprint_files(files)? {
            boards if boards.is_empty() => self.other_boards(files),
            boards => Ok(boards.into_iter().map(|board| (Kind::Board, board)).collect()),
        }
    }

    fn other_boards(&self, files: &dyn Files) -> Result<Vec<Candidate>> {
        let own = [self.tree()?, self.output.join("epics")?, self.output.join("specs")?];
        let mut folders =
            self.with_usual(&own.each_ref(), &["docs/epics", "docs/specs", "epics", "specs"]);
        folders.extend(
            subfolders(files, &self.output)?.into_iter().filter(|folder| !own.contains(folder)),
        );
        let mut found = Vec::new();
        for folder in &folders {
            found
                .extend(folder_kind(files, folder)?.filter(|candidate| !found.contains(candidate)));
        }
        // A tree is made from the epics file, which stays behind.
        if found.iter().any(|(kind, _)| *kind != Kind::Specs) {
            return Ok(found);
        }
        let own = [&self.implementation, &self.output.join("stories")?];
        let mut stories = self.with_usual(&own, &USUAL_STORY_FOLDERS).into_iter();
        let stories = stories.find(|folder| has_story_files(files, folder).unwrap_or(false));
        found.extend(
            stories
                .or(self.epics_files(files, None)?.into_iter().next())
                .map(|path| (Kind::Stories, path)),
        );
        if found.is_empty() {
            let folders = self.with_usual(&[&self.output], &["", "docs"]);
            let todo =
                folders.iter().find_map(|folder| named(files, folder, "TODO.md").transpose());
            found.extend(todo.transpose()?.map(|path| identify(files, &path)).transpose()?);
        }
        Ok(found)
    }

    fn no_board(&self, files: &dyn Files) -> Error {
        let projects = super::projects::ProjectName::all(files, &self.output).unwrap_or_default();
        let names: Vec<&str> = projects.iter().map(|name| name.as_str()).collect();
        let looked =
            self.with_usual(&[&self.implementation, &self.planning, &self.output], &["docs"]);
        let looked: Vec<String> = looked.iter().map(RelPath::to_string).collect();
        let whose = self
            .project
            .as_ref()
            .map_or("this project".into(), |name| format!("the project `{name}`"));
        let error = Error::input(format!(
            "{whose} has no board: no sprint-status.yaml, epics.md, story files, epic folders, specs, \
             tickets or TODO.md\n  looked in: {}",
            looked.join(", ")
        ));
        match names.is_empty() {
            true => error.hint("name it with --board FILE; or plan the work with BMAD, or list it as `- [ ] Title` lines in TODO.md"),
            false => error.hint(format!("choose a project with --project NAME: {}", names.join(", "))),
        }
    }
}

pub(in crate::tracker) fn several_boards(paths: &[RelPath]) -> Error {
    let listed: String = paths.iter().map(|path| format!("\n  {path}")).collect();
    let first = paths.first().cloned().unwrap_or_default();
    Error::input(format!("there are {} boards, and no config says which is meant:{listed}", paths.len())).hint(format!(
        "choose one with `--board {first}`, or for good with `board = \"{first}\"` under [planning] in .gangline/config.toml"
    ))
}
