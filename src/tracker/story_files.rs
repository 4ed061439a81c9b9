//! Finds a story's file among its reviews, reports and other neighbours.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::numbers::NUMBER_WORDS;
use super::source::{Source, markdown_files, markdown_stem, subfolders};
use super::{Code, Layout, Place, Problem, Story};
use crate::error::Result;
use crate::formats::story::StoryFile;
use crate::formats::{Status, names};
use crate::journal::digest;
use crate::limits::STORY_FOLDER_DEPTH;
use crate::paths::RelPath;
use crate::workspace::Files;

/// The last words of files that are about a story or an epic, and are not one.
const COMPANIONS: &str = "review reviews report context changelog addendum retro retrospective summary \
                          validation checklist findings notes completion handoff risk nfr trace qa gate";

pub fn is_companion(words: &[String]) -> bool {
    let last = words.iter().rfind(|word| !names::is_numbered(word));
    last.is_some_and(|last| names::is_in(COMPANIONS, last))
}

pub struct StoryFiles {
    /// Each file with the words of its name.
    pub all: Vec<(RelPath, Vec<String>)>,
    by_name: HashMap<String, usize>,
    by_start: HashMap<String, Vec<usize>>,
}

impl StoryFiles {
    pub fn index(files: &dyn Files, folders: &[RelPath]) -> Result<Self> {
        let mut index = Self { all: Vec::new(), by_name: HashMap::new(), by_start: HashMap::new() };
        let mut visited = HashSet::new();
        for top in folders {
            let mut level = vec![top.clone()];
            for _ in 0..=if top.is_root() { 0 } else { STORY_FOLDER_DEPTH } {
                for folder in std::mem::take(&mut level) {
                    if visited.insert(folder.clone()) {
                        markdown_files(files, &folder)?
                            .into_iter()
                            .for_each(|path| index.add(path));
                        level.extend(subfolders(files, &folder)?);
                    }
                }
            }
        }
        Ok(index)
    }

    fn add(&mut self, path: RelPath) {
        let stem = markdown_stem(&path).unwrap_or_default().to_lowercase();
        let about_epic = stem.starts_with("epic") && !stem.contains("story");
        if about_epic {
            return;
        }
        let words = names::words(&stem);
        self.by_name.entry(words.join("-")).or_insert(self.all.len());
        for length in 1..=words.len().min(NUMBER_WORDS) {
            self.by_start.entry(words[..length].join("-")).or_default().push(self.all.len());
        }
        self.all.push((path, words));
    }

    pub fn named(&self, key: &str) -> Option<&RelPath> {
        self.by_name.get(&names::normal(key)).map(|index| &self.all[*index].0)
    }

    /// Gives each story that has no file the one named after its key, or else after its number.
    pub fn attach(&self, stories: &mut [Story]) {
        for story in stories.iter_mut().filter(|story| story.file.is_none()) {
            story.file = self.named(story.key.as_str()).cloned();
        }
        let mut taken: HashSet<RelPath> =
            stories.iter().filter_map(|story| story.file.clone()).collect();
        for story in stories.iter_mut().filter(|story| story.file.is_none()) {
            story.file = self.numbered(story, &taken).cloned();
            taken.extend(story.file.clone());
        }
    }

    /// Slugs get reworded, but two that share no word belong to different stories.
    fn numbered(&self, story: &Story, taken: &HashSet<RelPath>) -> Option<&RelPath> {
        const MOST_COMPARED: usize = 64;
        let length = story.number.split('-').count();
        let slug: Vec<String> = names::words(story.key.as_str()).into_iter().skip(length).collect();
        let own: HashSet<String> = slug.iter().cloned().chain(names::words(&story.title)).collect();
        let candidates = self.by_start.get(&story.number)?.iter().take(MOST_COMPARED);
        let scored = candidates.map(|index| &self.all[*index]).filter_map(|(path, words)| {
            let rest = &words[length..];
            let foreign: Vec<String> =
                rest.iter().filter(|word| !own.contains(*word)).cloned().collect();
            let shared = rest.len() - foreign.len();
            let is_part =
                rest.first().is_some_and(|word| names::is_number(word) && !own.contains(word));
            let is_about = is_companion(rest) && is_companion(&foreign);
            let fits = shared > 0 || rest.is_empty() || slug.is_empty();
            (fits && !is_part && !is_about && !taken.contains(path))
                .then_some((foreign.len(), path))
        });
        scored.min_by_key(|(foreign, _)| *foreign).map(|(_, path)| path)
    }
}

/// Parses a story's file. One that cannot be read is a warning, since the board still can.
pub fn read(files: &dyn Files, path: &RelPath, warnings: &mut Vec<Problem>) -> Option<StoryFile> {
    let parsed = Source::read(files, path)
        .and_then(|source| source.map(|source| source.story()).transpose());
    parsed.map_err(|error| warnings.push(Problem::unreadable(path, &error))).ok()?
}

/// The warning for a story whose file disagrees with the tracker.
pub fn mismatch(story: &Story, file: &StoryFile) -> Option<Problem> {
    let written = file.raw_status.as_deref()?;
    let unstarted = |status| matches!(status, Status::Backlog | Status::ReadyForDev);
    let drafted = file.status == Status::Backlog && unstarted(story.status);
    let said: String = written.chars().take(60).collect();
    let listed = story.raw_status.as_deref().unwrap_or(story.status.name());
    let message = format!(
        "the file says `{said}`, but the board, which wins, has `{}` as `{listed}`",
        story.key
    );
    let place = Place::new(story.file.as_ref()?, file.status_line?);
    (file.status != story.status && !drafted).then(|| place.problem(Code::StatusMismatch, message))
}

/// The story's file, or else a new one beside the other stories.
pub fn path_for(story: &Story, stories: &[Story], layout: &Layout) -> Result<RelPath> {
    if let Some(path) = &story.file {
        return Ok(path.clone());
    }
    let folders = |test: &dyn Fn(&Story) -> bool| -> BTreeSet<RelPath> {
        stories
            .iter()
            .filter(|other| test(other))
            .filter_map(|other| Some(other.file.as_ref()?.parent()))
            .collect()
    };
    let of_epic = folders(&|other| other.epic == story.epic);
    // A folder such as `epic-1` or `sprint_2` is not for the stories of others.
    let of_all = Some(folders(&|_| true))
        .filter(|all| all.iter().all(|folder| !names::has_digit(folder.name())));
    let only = [Some(of_epic), of_all].into_iter().flatten().find(|found| found.len() == 1);
    let folder = only
        .and_then(|mut found| found.pop_first())
        .unwrap_or_else(|| layout.new_story_folder.clone());
    folder.join(&file_name(story.key.as_str()))
}

/// Where the file of an external tracker's story belongs. Ids such as `a/1` and `a:1` would share
/// a name, so one that had to change gets a hash.
pub fn path_for_id(id: &str, layout: &Layout) -> Result<RelPath> {
    let mut name = file_name(id);
    if name != format!("{id}.md") {
        name.replace_range(name.len() - ".md".len().., &format!("-{}.md", &digest(id)[..8]));
    }
    layout.new_story_folder.join(&name)
}

pub fn file_name(key: &str) -> String {
    const LONGEST_BYTES: usize = 240;
    let safe = key.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "-");
    let safe = safe.trim_start_matches(['.', '-']);
    format!("{}.md", &safe[..safe.floor_char_boundary(LONGEST_BYTES)])
}

impl Story {
    /// Takes the status from the file that keeps it. A file that holds nothing but front matter
    /// is not yet a written story, and one that could not be read leaves the status unknown.
    pub(super) fn take_plan(&mut self, path: &RelPath, file: Option<&StoryFile>) {
        self.raw_status = file.and_then(|file| file.raw_status.clone());
        self.status = match file {
            Some(file) if file.raw_status.is_none() && file.checked() == 0 => Status::Backlog,
            file => file.map_or(Status::Unknown, |file| file.status),
        };
        self.file = file.is_none_or(|file| file.has_body).then(|| path.clone());
    }
}
