//! No board: the stories are those of the epics file and those that have a file, as in BMAD v4.
//!
//! A story's status is in its file. Until it has one, it is a line of its section in the epics file.

use std::collections::{HashMap, HashSet};

use async_trait::async_trait;

use crate::error::Result;
use crate::formats::story::StoryFile;
use crate::formats::{Status, Vocabulary, names};
use crate::paths::RelPath;
use crate::text::Splice;
use crate::tracker::backlog::check_count;
use crate::tracker::epics_files::{EpicsFiles, Found};
use crate::tracker::numbers::{self, EpicIndex};
use crate::tracker::source::{Source, markdown_stem};
use crate::tracker::status_files::set_file_status;
use crate::tracker::story_files::{self, StoryFiles, is_companion};
use crate::tracker::{
    Backlog, Brief, Epic, EpicKey, Holder, Layout, Place, Story, StoryKey, Tracker,
};
use crate::workspace::{Edit, Files};

pub struct StoriesTracker(pub Layout);

/// Whether a file is named like a story: `1.2.story.md`, `1-2-pay.md` or `STORY-007.md`.
pub fn is_story_name(path: &RelPath) -> bool {
    let stem = markdown_stem(path).unwrap_or_default().to_lowercase();
    let is_year = |word: &str| word.len() >= 4 && names::is_number(word);
    match &names::words(&stem)[..] {
        [first, ..] if stem.starts_with("story") => names::is_numbered(first),
        [first, second, ..] => {
            names::is_numbered(first) && names::is_numbered(second) && !is_year(first)
        }
        _ => false,
    }
}

fn planned_story(found: Found) -> Story {
    let written = found.section.status.as_ref().map(|status| status.written.clone());
    let ticked = found.section.title.contains('✅').then_some(Status::Done);
    Story {
        key: StoryKey::new(found.section.key()),
        number: found.section.story_number(),
        epic: found.section.epic_number().map(|number| EpicKey::new(format!("epic-{number}"))),
        title: found.section.title.clone(),
        status: written.as_deref().map(Status::read).or(ticked).unwrap_or_default(),
        raw_status: written,
        origin: found.place(),
        ..Story::default()
    }
}

/// The stories that only a file speaks of.
fn unplanned_stories(index: &StoryFiles, planned: &[Story]) -> Vec<Story> {
    let taken: HashSet<&RelPath> = planned.iter().filter_map(|story| story.file.as_ref()).collect();
    let named = index.all.iter().filter(|(path, _)| is_story_name(path));
    let no_epics = EpicIndex::new(&[]);
    let mut stories: Vec<Story> = named
        .map(|(path, _)| {
            let stem = markdown_stem(path).unwrap_or_default();
            let key = stem.strip_suffix(".story").unwrap_or(stem);
            let (epic, origin) = (no_epics.epic_of(key, None), Place::new(path, 1));
            Story {
                key: StoryKey::new(key),
                epic,
                file: Some(path.clone()),
                origin,
                ..Story::default()
            }
        })
        .collect();
    numbers::assign(&mut stories);
    // Of the files that share a number, reviews and reports give way to the story itself.
    let is_about = |story: &Story| is_companion(&names::words(story.key.as_str()));
    let own = stories.iter().filter(|story| !is_about(story)).chain(planned);
    let numbers: HashSet<String> = own.map(|story| story.number.clone()).collect();
    stories.retain(|story| !story.file.as_ref().is_some_and(|path| taken.contains(path)));
    stories.retain(|story| !is_about(story) || !numbers.contains(&story.number));
    stories
}

fn take_from_file(story: &mut Story, path: &RelPath, file: Option<StoryFile>) {
    let Some(file) = file else {
        (story.status, story.raw_status) = (Status::Unknown, None);
        return;
    };
    if let Some(line) = file.status_line {
        (story.status, story.raw_status) = (file.status, file.raw_status.clone());
        story.origin = Place::new(path, line);
    } else if story.status == Status::Backlog {
        // Ticked boxes without a status may well be finished work.
        story.status = if file.checked() == 0 { Status::ReadyForDev } else { Status::Unknown };
    }
    story.title = file.title.unwrap_or(std::mem::take(&mut story.title));
}

#[async_trait]
impl Tracker for StoriesTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let planned = EpicsFiles::read(files, &self.0.epics_files)?;
        let index = StoryFiles::index(files, &self.0.story_folders)?;
        let mut stories: Vec<Story> = planned.stories().map(planned_story).collect();
        index.attach(&mut stories);
        // With no board to say otherwise, a file that has a story's number is that story.
        let mut extra = unplanned_stories(&index, &stories);
        let mut unwritten: HashMap<String, &mut Story> = stories
            .iter_mut()
            .filter(|story| story.file.is_none())
            .map(|story| (story.number.clone(), story))
            .collect();
        extra.retain(|found| {
            unwritten.remove(&found.number).map(|story| story.file = found.file.clone()).is_none()
        });
        stories.extend(extra);
        stories.sort_by_cached_key(|story| names::natural_order(&story.number));
        check_count(stories.len(), &self.0.board)?;

        let mut warnings = Vec::new();
        for story in &mut stories {
            if let Some(path) = story.file.clone() {
                take_from_file(story, &path, story_files::read(files, &path, &mut warnings));
            }
            if story.title.is_empty() {
                story.title = story.key.to_string();
            }
        }
        let mut epic_numbers = planned.epic_numbers();
        epic_numbers.extend(
            stories.iter().filter_map(|story| Some(names::normal(story.epic.as_ref()?.as_str()))),
        );
        epic_numbers.sort_by_cached_key(|number| names::natural_order(number));
        epic_numbers.dedup();
        let epic = |number: &String| {
            let found = planned.epic(number);
            let origin = found.map_or_else(|| Place::new(&self.0.board, 1), Found::place);
            Epic {
                title: found.map(|found| found.section.title.clone()),
                ..Epic::new(&format!("epic-{number}"), origin)
            }
        };
        let epics = epic_numbers.iter().map(epic).collect();
        Backlog {
            board: Some(self.0.board.clone()),
            declares_dependencies: planned.link(&mut stories),
            epics,
            stories,
            warnings,
            ..Backlog::default()
        }
        .checked()
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let stories = self.backlog(files).await?.stories;
        let mut path = story_files::path_for(story, &stories, &self.0)?;
        if story.file.is_none() && is_v4(&stories) {
            path = path.parent().join(&format!("{}.story.md", story.number.replace('-', ".")))?;
        }
        let planning = EpicsFiles::read(files, &self.0.epics_files)?.excerpts(story, &stories);
        Ok(Brief { planning, path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let Holder::Story(story) = of else { return Ok(Vec::new()) };
        let mut edits = Vec::new();
        if let Some(path) = &story.file {
            let is_v4 = path.name().ends_with(".story.md");
            let vocabulary = if is_v4 {
                Vocabulary::V4
            } else {
                Source::require(files, path)?.story()?.vocabulary()
            };
            edits = set_file_status(files, path, status, Some(vocabulary))?;
        }
        let planned = EpicsFiles::read(files, &self.0.epics_files)?;
        let own = planned.stories().find(|found| found.section.key() == story.key.as_str());
        if let Some(Found { source, section }) = own {
            let old = section.status.as_ref();
            let word = || {
                let written: Vec<&str> = planned
                    .stories()
                    .filter_map(|found| Some(found.section.status.as_ref()?.written.as_str()))
                    .collect();
                Vocabulary::Story
                    .spell(status, &written)
                    .map_err(|error| error.at(&source.path, section.line))
            };
            match old {
                Some(old) if Status::read(&old.written) != status => {
                    edits.extend(source.edit(vec![old.set(&word()?)]))
                }
                None if story.file.is_none() && story.status != status => {
                    let below = source.text()[section.heading_end..].lines().nth(1);
                    let gap =
                        if below.is_some_and(|line| !line.trim().is_empty()) { "\n" } else { "" };
                    let line = format!("\n\nStatus: {}{gap}", word()?);
                    edits.extend(source.edit(vec![Splice::insert(section.heading_end, line)]));
                }
                _ => {}
            }
        }
        Ok(edits)
    }
}

fn is_v4(stories: &[Story]) -> bool {
    stories
        .iter()
        .filter_map(|story| story.file.as_ref())
        .any(|path| path.name().ends_with(".story.md"))
}
