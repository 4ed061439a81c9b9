//! A project's epics files read as one.

use std::collections::HashMap;

use super::backlog::check_count;
use super::pairing::{Name, pair};
use super::source::Source;
use super::{Excerpt, Layout, Place, Problem, Story, StoryKey};
use crate::error::Result;
use crate::formats::epics::{EpicsFile, Section};
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::workspace::Files;

#[derive(Default)]
pub struct EpicsFiles {
    files: Vec<(Source, EpicsFile)>,
    /// By number: the index of each file that has the epic, and of its section there.
    epics: HashMap<String, Vec<(usize, usize)>>,
}

#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub source: &'a Source,
    pub section: &'a Section,
}

impl<'a> Found<'a> {
    pub fn text(self) -> &'a str {
        &self.source.text()[self.section.span.clone()]
    }

    /// The text below the heading.
    pub fn body(self) -> &'a str {
        self.source.text()[self.section.heading_end..self.section.span.end].trim_matches('\n')
    }

    pub fn place(self) -> Place {
        Place::new(&self.source.path, self.section.line)
    }
}

impl EpicsFiles {
    pub fn read(files: &dyn Files, paths: &[RelPath]) -> Result<Self> {
        let mut all = Self::default();
        paths.iter().try_for_each(|path| all.add(files, path))?;
        Ok(all)
    }

    /// For when the files only add to what a board says, so that one in a bad state is a warning.
    pub fn read_what_can_be(
        files: &dyn Files,
        paths: &[RelPath],
        warnings: &mut Vec<Problem>,
    ) -> Self {
        let mut all = Self::default();
        warnings.extend(
            paths
                .iter()
                .filter_map(|path| Some(Problem::unreadable(path, &all.add(files, path).err()?))),
        );
        all
    }

    fn add(&mut self, files: &dyn Files, path: &RelPath) -> Result<()> {
        let Some(source) = Source::read(files, path)? else { return Ok(()) };
        let parsed = EpicsFile::parse(source.text());
        check_count(parsed.stories.len().max(parsed.epics.len() / 2), path)?;
        for (index, epic) in parsed.epics.iter().enumerate() {
            self.epics
                .entry(names::normal(&epic.number))
                .or_default()
                .push((self.files.len(), index));
        }
        self.files.push((source, parsed));
        Ok(())
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(source, _)| source.text())
    }

    pub fn stories(&self) -> impl Iterator<Item = Found<'_>> {
        self.files.iter().flat_map(|(source, file)| {
            file.stories.iter().map(move |section| Found { source, section })
        })
    }

    /// The section of each of `stories` that has one.
    pub fn sections_of<'s>(&self, stories: &'s [Story]) -> HashMap<&'s StoryKey, Found<'_>> {
        let found: Vec<Found> = self.stories().collect();
        let written: Vec<_> =
            found.iter().map(|found| (found.section.key(), found.section.story_number())).collect();
        let written: Vec<Name> = written.iter().map(|(key, number)| Name { key, number }).collect();
        // A dropped story gives way to the one that took over its number.
        let mut stories: Vec<&Story> = stories.iter().collect();
        stories.sort_by_key(|story| story.status == Status::Dropped);
        let partners =
            pair(&stories.iter().map(|story| story.name()).collect::<Vec<_>>(), &written);
        stories
            .iter()
            .zip(partners)
            .filter_map(|(story, index)| Some((&story.key, found[index?])))
            .collect()
    }

    /// Adds what the stories' sections say that they depend on. Returns whether each story with
    /// work left says so: a plan that is silent on some has not declared those independent.
    pub fn link(&self, stories: &mut [Story]) -> bool {
        if self.stories().all(|found| found.section.links.depends_on.is_none()) {
            return false;
        }
        let sections = self.sections_of(stories);
        let mut keys: HashMap<String, Option<&StoryKey>> =
            self.stories().map(|found| (found.section.story_number(), None)).collect();
        // The last with a number keeps it: a section's number outranks a row's, and a dropped
        // story gives way to the one that took over its number.
        let rows = stories.iter().map(|story| (story.number.clone(), story));
        let written = stories
            .iter()
            .filter_map(|story| Some((sections.get(&story.key)?.section.story_number(), story)));
        let mut named: Vec<_> = rows.chain(written).collect();
        named.sort_by_key(|(_, story)| story.status != Status::Dropped);
        keys.extend(named.into_iter().map(|(number, story)| (number, Some(&story.key))));
        // One that has a section but no row was finished and archived.
        let key = |number: &String| match keys.get(number) {
            Some(key) => key.cloned(),
            None => Some(StoryKey::new(number)),
        };
        let needs_of = |story: &Story| {
            let line = sections.get(&story.key)?.section.links.depends_on.as_ref()?;
            Some(line.names.iter().filter_map(key).collect::<Vec<_>>())
        };
        let needs: Vec<_> = stories.iter().map(needs_of).collect();
        let mut is_complete = true;
        for (story, needs) in stories.iter_mut().zip(needs) {
            is_complete &= needs.is_some() || story.status.is_closed();
            let more = needs.into_iter().flatten().filter(|key| !story.depends_on.contains(key));
            story.depends_on.extend(more.collect::<Vec<_>>());
        }
        is_complete
    }

    /// The numbers of all epics that have a heading or a story, in order.
    pub fn epic_numbers(&self) -> Vec<String> {
        let implied = self.stories().filter_map(|found| found.section.epic_number());
        let mut numbers: Vec<String> = self.epics.keys().cloned().chain(implied).collect();
        numbers.sort_by_cached_key(|number| names::natural_order(number));
        numbers.dedup();
        numbers
    }

    /// Every section headed with that epic's number: its entry in an overview, and its own.
    pub fn epic_sections(&self, number: &str) -> impl Iterator<Item = Found<'_>> {
        self.epics.get(number).into_iter().flatten().map(|(file, index)| {
            let (source, parsed) = &self.files[*file];
            Found { source, section: &parsed.epics[*index] }
        })
    }

    /// The heading that names the epic, rather than one such as `Epic 2 dependencies`.
    pub fn epic(&self, number: &str) -> Option<Found<'_>> {
        self.epic_sections(number).min_by_key(|found| !found.section.set_off)
    }

    /// What a new story of the epic goes below: its last story, or else its introduction.
    pub fn end_of(&self, epic: &str) -> Option<Found<'_>> {
        self.stories_of(epic).last().or_else(|| self.epic_sections(epic).last())
    }

    pub fn stories_of(&self, epic: &str) -> impl Iterator<Item = Found<'_>> {
        self.stories().filter(move |found| found.section.epic_number().as_deref() == Some(epic))
    }

    /// The level for the heading of a new story of the epic.
    pub fn story_level(&self, epic: &str) -> usize {
        let like = self.stories_of(epic).last().or_else(|| self.stories().last());
        like.map_or(3, |found| found.text().bytes().take_while(|b| *b == b'#').count()).clamp(2, 4)
    }

    /// The file that a new epic goes to the end of, which is a new one in a plan of shards.
    pub fn file_for_epic(&self, layout: &Layout, number: &str, title: &str) -> Result<RelPath> {
        match self.stories().last().map(|last| &last.source.path) {
            Some(shard) if layout.epics_files.len() > 1 && names::has_digit(shard.name()) => {
                shard.parent().join(&format!("epic-{number}-{}.md", names::slug(title)))
            }
            Some(path) => Ok(path.clone()),
            None => layout.main_epics_file(),
        }
    }

    /// The epic's goal, then the story's own section.
    pub fn excerpts(&self, story: &Story, all: &[Story]) -> Vec<Excerpt> {
        let Some(own) = self.sections_of(all).remove(&story.key) else { return Vec::new() };
        let number = own.section.epic_number().unwrap_or_default();
        let goals: Vec<Found> =
            self.epic_sections(&number).filter(|found| !found.body().is_empty()).collect();
        let is_above = |goal: &&Found| {
            goal.source.path == own.source.path && goal.section.line < own.section.line
        };
        let goal = goals.iter().rfind(is_above).or(goals.first()).copied().or(self.epic(&number));
        goal.into_iter()
            .chain([own])
            .map(|found| Excerpt::new(&found.source.path, found.text()))
            .collect()
    }
}
