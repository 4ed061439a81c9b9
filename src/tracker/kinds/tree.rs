//! The epic folder tree: `NN-name/epic.md`, with one `NN-name.md` for each story beside it.

use std::collections::{HashMap, HashSet};

use async_trait::async_trait;

use crate::error::Result;
use crate::formats::story::StoryFile;
use crate::formats::yaml::Node;
use crate::formats::{Status, Vocabulary, names};
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::source::{Source, flaw, markdown_files, markdown_stem, subfolders};
use crate::tracker::status_files::set_file_status;
use crate::tracker::{
    Backlog, Brief, Code, Epic, EpicKey, Excerpt, Holder, Place, Problem, Story, StoryKey, Tracker,
};
use crate::workspace::{Edit, Files};

pub const EPIC_FILE: &str = "epic.md";

/// Holds the folder that the epics' folders are in.
pub struct TreeTracker(pub RelPath);

pub struct Folder {
    pub path: RelPath,
    pub epic: Option<Page>,
    pub stories: Vec<Page>,
}

pub struct Page {
    pub source: Source,
    pub parsed: StoryFile,
}

impl Page {
    fn read(files: &dyn Files, path: &RelPath) -> Result<Self> {
        let source = Source::require(files, path)?;
        Ok(Self { parsed: source.story()?, source })
    }

    pub fn name(&self) -> &str {
        markdown_stem(&self.source.path).unwrap_or_default()
    }

    /// A story's key: `<epic folder>/<name>`.
    pub fn key(&self) -> String {
        format!("{}/{}", self.source.path.parent().name(), self.name())
    }

    pub fn dependencies(&self) -> &[Node] {
        self.parsed.fields().and_then(|fields| fields.get("depends_on")).map_or(&[], Node::items)
    }

    /// The key of the story that this page means by `reference`.
    pub fn resolve(&self, reference: &str) -> String {
        let reference = reference.strip_suffix(".md").unwrap_or(reference);
        match reference.contains('/') {
            true => reference.to_owned(),
            false => format!("{}/{reference}", self.source.path.parent().name()),
        }
    }

    pub fn title(&self) -> Option<String> {
        self.parsed.field("title").map(str::to_owned).or_else(|| self.parsed.title.clone())
    }

    /// The line of a field, or else the first.
    pub fn place(&self, field: &str) -> Place {
        let line =
            self.parsed.fields().and_then(|fields| fields.get(field)).map_or(1, |node| node.line);
        Place::new(&self.source.path, line)
    }
}

/// The `NN` of `NN-name`, without zeros.
pub fn number_of(name: &str) -> String {
    names::normal(name.split('-').next().unwrap_or_default())
}

pub fn read(files: &dyn Files, root: &RelPath) -> Result<Vec<Folder>> {
    let numbered = |mut paths: Vec<RelPath>| {
        paths.retain(|path| names::is_numbered(path.name()));
        paths.sort_by_cached_key(|path| names::natural_order(path.name()));
        paths
    };
    let (mut folders, mut count) = (Vec::new(), 0);
    for path in numbered(subfolders(files, root)?) {
        let all = markdown_files(files, &path)?;
        let epic = all.iter().find(|file| file.name().eq_ignore_ascii_case(EPIC_FILE));
        let epic = epic.map(|file| Page::read(files, file)).transpose()?;
        let stories = numbered(all);
        count += stories.len();
        check_count(count, root)?;
        let stories = stories.iter().map(|file| Page::read(files, file)).collect::<Result<_>>()?;
        folders.push(Folder { path, epic, stories });
    }
    Ok(folders)
}

/// The epics that `folder` depends on. One that does not exist still holds it up.
fn epics_before(
    folder: &Folder,
    keys: &HashMap<String, &str>,
    warnings: &mut Vec<Problem>,
) -> Vec<EpicKey> {
    let Some(page) = &folder.epic else { return Vec::new() };
    let mut seen = HashSet::new();
    let written =
        page.dependencies().iter().filter_map(Node::text).filter(|name| seen.insert(*name));
    let resolve = |name: &str| {
        let found = keys.get(&number_of(name)).copied();
        if found.is_none() {
            let message = format!(
                "`{}` depends on the epic `{name}`, which does not exist",
                folder.path.name()
            );
            warnings.push(page.place("depends_on").problem(Code::UnresolvedDependency, message));
        }
        EpicKey::new(found.unwrap_or(name))
    };
    written.map(resolve).collect()
}

#[async_trait]
impl Tracker for TreeTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let folders = read(files, &self.0)?;
        let keys = folders
            .iter()
            .map(|folder| (number_of(folder.path.name()), folder.path.name()))
            .collect();
        let mut backlog = Backlog {
            board: Some(self.0.clone()),
            declares_dependencies: true,
            ..Backlog::default()
        };
        for folder in &folders {
            let page = folder.epic.as_ref();
            let origin = page
                .map_or(Place::new(&folder.path.join(EPIC_FILE)?, 1), |page| page.place("status"));
            let epic = Epic {
                number: number_of(folder.path.name()),
                title: page.and_then(Page::title),
                after_epics: epics_before(folder, &keys, &mut backlog.warnings),
                ..Epic::new(folder.path.name(), origin)
                    .with_status(page.and_then(|page| page.parsed.raw_status.as_deref()))
            };
            for page in &folder.stories {
                let references = page.dependencies().iter().filter_map(Node::text);
                backlog.stories.push(Story {
                    key: StoryKey::new(page.key()),
                    number: format!("{}-{}", epic.number, number_of(page.name())),
                    epic: Some(epic.key.clone()),
                    title: page.title().unwrap_or_else(|| page.name().to_owned()),
                    status: page.parsed.status,
                    raw_status: page.parsed.raw_status.clone(),
                    file: Some(page.source.path.clone()),
                    depends_on: references.map(|name| StoryKey::new(page.resolve(name))).collect(),
                    after_epics: epic.after_epics.clone(),
                    origin: page.place("depends_on"),
                    ..Story::default()
                });
            }
            let pages = folder.stories.iter().chain(page);
            backlog
                .warnings
                .extend(pages.filter_map(|page| {
                    flaw(&page.source.path, page.parsed.front_matter.as_ref()?)
                }));
            backlog.epics.push(epic);
        }
        backlog.checked()
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let path = story.origin.file.clone();
        let mut planning = Vec::new();
        for file in [path.parent().join(EPIC_FILE)?, path.clone()] {
            planning.extend(
                Source::read(files, &file)?.map(|source| Excerpt::new(&file, source.text())),
            );
        }
        Ok(Brief { planning, path, initial: None })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let origin = match of {
            Holder::Story(story) => &story.origin,
            Holder::Epic(epic) => &epic.origin,
            Holder::Retrospective(_) => return Ok(Vec::new()),
        };
        set_file_status(files, &origin.file, status, Some(Vocabulary::Tree))
    }
}
