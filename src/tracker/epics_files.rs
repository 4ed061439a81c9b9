//! A project's epics files read as one.

use std::collections::HashMap;

use super::backlog::check_count;
use super::numbers::slug_of;
use super::source::Source;
use super::{Excerpt, Place, Problem, Story};
use crate::error::Result;
use crate::formats::epics::{EpicsFile, Section};
use crate::formats::names;
use crate::paths::RelPath;
use crate::workspace::Files;

#[derive(Default)]
pub struct EpicsFiles {
    files: Vec<(Source, EpicsFile)>,
    /// A file's index and a story's, by each of its [`lookup_names`].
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

/// The whole key; the slug within its epic, which survives renumbering; and the number.
fn lookup_names(key: &str, number: &str) -> [String; 3] {
    let epic = number.rsplit_once('-').map_or("", |(epic, _)| epic);
    [names::normal(key), format!("{epic}/{}", slug_of(key, number)), number.to_owned()]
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
        for (index, story) in parsed.stories.iter().enumerate() {
            for name in lookup_names(&story.key(), &story.story_number()) {
                self.stories.entry(name).or_insert((self.files.len(), index));
            }
        }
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

    pub fn story(&self, story: &Story) -> Option<Found<'_>> {
        let names = lookup_names(story.key.as_str(), &story.number);
        let (file, index) = *names.iter().find_map(|name| self.stories.get(name))?;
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
