//! All that has been written about a project's stories.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::epics_files::EpicsFiles;
use super::kinds::is_story_name;
use super::source::Source;
use super::story_files::{StoryFiles, is_companion};
use super::{Backlog, Kind, Layout, Problem, Story};
use crate::error::Result;
use crate::formats::{Status, names};
use crate::paths::RelPath;
use crate::workspace::Files;

/// One story's section of the plan together with its file.
pub struct Writing<'a> {
    /// `None` for a story that is not on the board, such as an archived one or a quick spec.
    pub story: Option<&'a Story>,
    pub title: String,
    pub text: String,
}

impl Layout {
    /// The Markdown files among the stories: their own, and reports about them.
    pub fn story_pages(&self, files: &dyn Files) -> Result<Vec<RelPath>> {
        let folders = [&self.story_folders[..], std::slice::from_ref(&self.places.implementation)];
        let index = StoryFiles::index(files, &folders.concat())?;
        Ok(index.all.into_iter().map(|(path, _)| path).collect())
    }

    /// A dropped story says nothing about the code, and is left out.
    pub fn writings<'a>(
        &self,
        files: &dyn Files,
        backlog: &'a Backlog,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Writing<'a>>> {
        let planned = EpicsFiles::read_what_can_be(files, &self.epics_files, warnings);
        let sections = planned.sections_of(&backlog.stories);
        let mut read = |path: &RelPath| match Source::read(files, path) {
            Ok(source) => source.map(|source| source.text().to_owned()).unwrap_or_default(),
            Err(error) => {
                warnings.push(Problem::unreadable(path, &error));
                String::new()
            }
        };

        // In a list, a story's entry runs up to the next story's.
        let is_list = |story: &&Story| {
            !matches!(self.kind, Kind::Stories | Kind::EpicTree) && !story.origin.file.is_root()
        };
        let mut lists: HashMap<&RelPath, (Vec<String>, BTreeSet<usize>)> = HashMap::new();
        for story in backlog.stories.iter().filter(is_list) {
            let lines =
                || (read(&story.origin.file).lines().map(Into::into).collect(), BTreeSet::new());
            lists.entry(&story.origin.file).or_insert_with(lines).1.insert(story.origin.line);
        }
        let entry = |story: &Story| {
            let ((lines, starts), line) = (lists.get(&story.origin.file)?, story.origin.line);
            let end = starts.range(line + 1..).next().map_or(lines.len(), |next| next - 1);
            Some(lines.get(line.checked_sub(1)?..end)?.join("\n"))
        };

        let mut writings = Vec::new();
        for story in backlog.in_order().into_iter().filter(|it| it.status != Status::Dropped) {
            let section = sections.get(&story.key).map(|found| found.text().to_owned());
            let texts = [entry(story), section, story.file.as_ref().map(&mut read)];
            let text = texts.into_iter().flatten().collect::<Vec<_>>().join("\n\n");
            writings.push(Writing { story: Some(story), title: story.title.clone(), text });
        }
        let paired: BTreeSet<_> = sections.values().map(|found| found.place()).collect();
        for found in planned.stories().filter(|found| !paired.contains(&found.place())) {
            let (title, text) = (found.section.title.clone(), found.text().to_owned());
            writings.push(Writing { story: None, title, text });
        }
        let taken: HashSet<_> = backlog.stories.iter().filter_map(|it| it.file.as_ref()).collect();
        let is_story = |path: &&RelPath| {
            let stem = path.name().rsplit_once('.').unwrap_or_default().0;
            (is_story_name(path) || stem.starts_with("spec-") || stem.starts_with("tech-spec-"))
                && !is_companion(&names::words(stem))
                && !taken.contains(path)
        };
        for path in self.story_pages(files)?.iter().filter(is_story) {
            writings.push(Writing { story: None, title: String::new(), text: read(path) });
        }
        Ok(writings)
    }
}
