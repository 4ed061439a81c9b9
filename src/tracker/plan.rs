//! Creates or refreshes the board from the epics files. No row is removed and no status lowered.

use std::collections::{HashMap, HashSet};

use super::board_edits::{cannot_grow, grow_board};
use super::discovery::several_boards;
use super::epics_files::EpicsFiles;
use super::kinds::{BoardTracker, StoriesTracker};
use super::refresh::Refresh;
use super::source::{Source, markdown_stem, new_file};
use super::{Changes, Choice, Draft, Kind, Layout, Places, Tracker};
use crate::clock;
use crate::config::PlanningSettings;
use crate::error::{Error, Result};
use crate::formats::board::{self, Board, Growth};
use crate::formats::names;
use crate::workspace::{Edit, Files};

const NEW_BOARD: &str = "sprint-status.yaml";

/// `name` is the project's, for a new board's header. With any epics' numbers in `only`, the rows
/// of all others stay as they are.
pub async fn plan(
    files: &dyn Files,
    settings: &PlanningSettings,
    choice: &Choice,
    name: &str,
    only: &[String],
) -> Result<Changes> {
    let layout = locate(files, settings, choice)?;
    let mut draft = Draft::new(files);
    if Source::read(files, &layout.board)?.is_none_or(|source| source.text().trim().is_empty()) {
        let name = layout.places.project.as_ref().map_or(name, |project| project.as_str());
        let empty = new_file(
            layout.board.clone(),
            board::empty(name, &layout.new_story_folder.to_string(), clock::local().fixed_offset()),
        );
        draft.add(vec![Edit { before: files.read(&layout.board)?, ..empty }]);
    }
    let source = Source::require(&draft, &layout.board)?;
    let board = Board::parse(source.text(), &source.path)?;
    let listed = BoardTracker(layout.clone()).backlog(&draft).await?;
    let mut planned = StoriesTracker(layout.clone()).backlog(files).await?;
    let epics = EpicsFiles::read(files, &layout.epics_files)?;
    let keys: HashSet<String> = epics.stories().map(|found| found.section.key()).collect();
    planned.stories.retain(|story| keys.contains(story.key.as_str()));
    if planned.stories.is_empty() {
        return Err(no_epics(files, &layout));
    }

    let growth = Growth::new(&board, source.text()).ok_or_else(|| cannot_grow(&source))?;
    let mut refresh = Refresh::new(&board, growth, &listed, &planned);
    let groups: HashMap<_, _> = planned
        .by_epic()
        .into_iter()
        .map(|(epic, stories)| (epic.map(|key| names::normal(key.as_str())), stories))
        .collect();
    for number in epics.epic_numbers() {
        if !only.is_empty() && !only.iter().any(|wanted| names::normal(wanted) == number) {
            refresh.pass_over(&number);
            continue;
        }
        refresh.epic(&number, groups.get(&Some(number.clone())).map_or(&[], Vec::as_slice))?;
    }
    let notes = refresh.notes();
    let Refresh { growth, added, .. } = refresh;
    draft.add(grow_board(&source, &board, growth.splices, added)?);
    Ok(Changes { notes, ..draft.into_changes() })
}

fn locate(files: &dyn Files, settings: &PlanningSettings, choice: &Choice) -> Result<Layout> {
    let places = Places::discover(files, settings, choice)?;
    let board = match (choice.named_board(settings)?, &places.sprint_files(files)?[..]) {
        (Some(path), _) if path.name().ends_with("ml") && markdown_stem(&path).is_none() => path,
        (Some(path), _) => {
            return Err(Error::input(format!(
                "{path} is not a YAML file, so it cannot be the board to write"
            ))
            .hint("pass a path such as docs/sprint-status.yaml to --board"));
        }
        (None, []) => {
            check_none_displaced(files, &places)?;
            places.implementation.join(NEW_BOARD)?
        }
        (None, [only]) => only.clone(),
        (None, several) => return Err(several_boards(several)),
    };
    Layout::around(files, Kind::Board, board, places)
}

pub(super) fn no_epics(files: &dyn Files, layout: &Layout) -> Error {
    let error = match layout.epics_files.first() {
        Some(path) => Error::input("there are no stories in this file").at(path, None),
        None => Error::input(format!("there is no epics.md in {} or docs", layout.places.planning)),
    };
    let by_hand =
        "write epics.md with headings such as `## Epic 1: Title` and `### Story 1.1: Title`";
    let by_agents = layout.places.how_to_plan(files);
    error.hint(format!("do one of these:\n  - {by_agents}\n  - {by_hand}"))
}

/// A new board would win over these, and know nothing of the statuses that they keep.
fn check_none_displaced(files: &dyn Files, places: &Places) -> Result<()> {
    let keeps_statuses = |kind: &Kind| matches!(kind, Kind::EpicTree | Kind::Specs | Kind::Tickets);
    let Some((_, kept)) =
        places.candidates(files)?.into_iter().find(|(kind, _)| keeps_statuses(kind))
    else {
        return Ok(());
    };
    Err(Error::input(format!(
        "the backlog is kept in {kept}, and a new board would take its place"
    ))
    .hint(format!(
        "if that is what you want, add --board {}",
        places.implementation.join(NEW_BOARD)?
    )))
}
