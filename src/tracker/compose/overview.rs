//! The plan as it stands, which may be no plan at all.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::config::PlanningSettings;
use crate::error::{Error, Result};
use crate::formats::Status;
use crate::formats::story_links::{Listed, dotted};
use crate::paths::RelPath;
use crate::tracker::append::next_number;
use crate::tracker::epics_files::EpicsFiles;
use crate::tracker::kinds::{BoardTracker, StoriesTracker};
use crate::tracker::{Backlog, Choice, Kind, Layout, Places, Tracker};
use crate::workspace::{Edit, Files};

pub struct Composer<'a> {
    pub(super) files: &'a dyn Files,
    pub(super) layout: Layout,
    pub(super) planned: EpicsFiles,
    pub(super) backlog: Backlog,
}

/// Edits, or else what is wrong with what was asked, in words for its writer.
pub type Composition = std::result::Result<Vec<Edit>, Vec<String>>;

#[derive(Serialize, Deserialize)]
pub struct Overview {
    /// Where new epics go, unless the plan is in shards.
    file: RelPath,
    files: Vec<RelPath>,
    board: Option<RelPath>,
    /// Whether the backlog has stories, in the epics files or not.
    exists: bool,
    next_epic: usize,
    epics: Vec<EpicView>,
    stories: Vec<StoryView>,
}

#[derive(Serialize, Deserialize)]
struct EpicView {
    number: String,
    title: String,
    goal: String,
    next_story: usize,
}

#[derive(Serialize, Deserialize)]
struct StoryView {
    number: String,
    epic: String,
    title: String,
    /// Absent while the board has no row for it.
    status: Option<Status>,
    /// In the backlog, and neither done nor dropped.
    open: bool,
    file: Option<RelPath>,
    /// What is under its heading.
    text: String,
    depends_on: Vec<String>,
    covers: Vec<String>,
}

impl<'a> Composer<'a> {
    pub async fn open(files: &'a dyn Files, settings: &PlanningSettings) -> Result<Self> {
        let choice = Choice::default();
        let places = Places::discover(files, settings, &choice)?;
        let is_chosen =
            settings.board.is_some() || settings.tracker.is_some() || settings.commands.are_set();
        // A TODO.md is the backlog only for want of a plan.
        let is_plan = |(kind, _): &(Kind, RelPath)| *kind != Kind::Checklist;
        let layout = if is_chosen || places.candidates(files)?.iter().any(is_plan) {
            Layout::discover(files, settings, &choice)?
        } else {
            Layout::around(files, Kind::Stories, places.implementation.clone(), places)?
        };
        let backlog = match layout.kind {
            Kind::Board => BoardTracker(layout.clone()).backlog(files).await?,
            Kind::Stories => StoriesTracker(layout.clone()).backlog(files).await?,
            _ => {
                let place = Some(&layout.board).filter(|board| !board.is_root());
                let place = place.map_or("another tracker".to_owned(), RelPath::to_string);
                return Err(Error::input(format!(
                    "the backlog is kept in {place}, so stories in epics.md would not be delivered"
                ))
                .hint("add stories there, or plan apart from it with `gangline sprint project new NAME`"));
            }
        };
        let planned = EpicsFiles::read(files, &layout.epics_files)?;
        Ok(Self { files, layout, planned, backlog })
    }

    pub fn overview(&self) -> Result<Overview> {
        let sections = self.planned.sections_of(&self.backlog.stories);
        let names = |listed: &Option<Listed>| listed.clone().map(|it| it.names).unwrap_or_default();
        let rows = self.backlog.stories.iter();
        let rows: BTreeMap<_, _> =
            rows.filter_map(|story| Some((sections.get(&story.key)?.place(), story))).collect();
        let stories = self.planned.stories().map(|found| {
            let story = rows.get(&found.place());
            let links = &found.section.links;
            StoryView {
                number: dotted(&found.section.story_number()),
                epic: dotted(&found.section.epic_number().unwrap_or_default()),
                title: found.section.title.clone(),
                status: story.map(|story| story.status),
                open: story.is_some_and(|story| !story.status.is_closed()),
                file: story.and_then(|story| story.file.clone()),
                text: found.body().to_owned(),
                depends_on: names(&links.depends_on).iter().map(|it| dotted(it)).collect(),
                covers: names(&links.covers),
            }
        });
        let epic = |number: &String| EpicView {
            number: dotted(number),
            title: self.planned.epic(number).map(|it| it.section.title.clone()).unwrap_or_default(),
            goal: self.planned.epic(number).map(|it| it.body().to_owned()).unwrap_or_default(),
            next_story: self.next_story(number),
        };
        Ok(Overview {
            file: self.layout.main_epics_file()?,
            files: self.layout.epics_files.clone(),
            board: (self.layout.kind == Kind::Board).then(|| self.layout.board.clone()),
            exists: self.story_numbers().next().is_some(),
            next_epic: self.next_epic(),
            epics: self.planned.epic_numbers().iter().map(epic).collect(),
            stories: stories.collect(),
        })
    }

    /// A number is taken if the epics files, a story's file or the board has it.
    pub(super) fn story_numbers(&self) -> impl Iterator<Item = String> {
        let planned = self.planned.stories().map(|found| found.section.story_number());
        planned.chain(self.backlog.stories.iter().map(|story| story.number.clone()))
    }

    pub(super) fn next_epic(&self) -> usize {
        let epics = self.backlog.epics.iter().map(|epic| epic.number.clone());
        let stories = self.story_numbers().filter(|number| number.contains('-'));
        let taken: Vec<_> = epics.chain(self.planned.epic_numbers()).chain(stories).collect();
        next_number(taken.iter().map(String::as_str))
    }

    pub(super) fn next_story(&self, epic: &str) -> usize {
        let taken: Vec<_> = self.story_numbers().collect();
        next_number(taken.iter().filter_map(|it| it.strip_prefix(epic)?.strip_prefix('-')))
    }
}
