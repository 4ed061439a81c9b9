//! A project's epics files read as one.

use std::collections::HashMap;

use super::backlog::check_count;
use super::source::Source;
use super::{Excerpt, Place, Story};
use crate::error::Result;
use crate::formats::epics::{EpicsFile, Section};
use crate::formats::names;
use crate::paths::RelPath;
use crate::workspace::Files;

pub struct EpicsFiles {
    files: Vec<(Source, EpicsFile)>,
    /// A file's index and a story's, by key and by number.
    stories: HashMap<String, (usize, usize)>,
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
        let mut all = Self { files: Vec::new(), stories: HashMap::new(), epics: HashMap::new() };
        for path in paths {
            let Some(source) = Source::read(files, path)? else { continue };
            let parsed = EpicsFile::parse(source.text());
            check_count(parsed.stories.len().max(parsed.epics.len() / 2), path)?;
            for (index, story) in parsed.stories.iter().enumerate() {
                for name in [names::normal(&story.key()), story.story_number()] {
                    all.stories.entry(name).or_insert((all.files.len(), index));
                }
            }
            for (index, epic) in parsed.epics.iter().enumerate() {
                all.epics
                    .entry(names::normal(&epic.number))
                    .or_default()
                    .push((all.files.len(), index));
            }
            all.files.push((source, parsed));
        }
        Ok(all)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(source, _)| source.text())
    }

    pub fn stories(&self) -> impl Iterator<Item = Found<'_>> {
        self.files.iter().flat_map(|(source, file)| {
            file.stories.iter().map(move |section| Found { source, section })
        })
    }

    pub fn story(&self, story: &Story) -> Option<Found<'_>> {
        let by_key = self.stories.get(&names::normal(story.key.as_str()));
        let (file, index) = *by_key.or_else(|| self.stories.get(&story.number))?;
        let (source, parsed) = &self.files[file];
        Some(Found { source, section: &parsed.stories[index] })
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

    /// The epic's goal, then the story's own section.
    pub fn excerpts(&self, story: &Story) -> Vec<Excerpt> {
        let Some(own) = self.story(story) else { return Vec::new() };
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
