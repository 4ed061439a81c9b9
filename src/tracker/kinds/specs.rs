//! Spec folders: `stories.yaml` lists the stories in order, and each one's file holds its status.

use async_trait::async_trait;

use crate::error::{Error, Result};
use crate::formats::yaml::{Node, Tree, quote};
use crate::formats::{Status, Vocabulary, names};
use crate::paths::RelPath;
use crate::tracker::backlog::check_count;
use crate::tracker::source::{Source, flaw, markdown_files, markdown_stem, named, subfolders};
use crate::tracker::status_files::set_or_create;
use crate::tracker::{
    Backlog, Brief, Checkpoints, Epic, Excerpt, Holder, Place, Story, StoryKey, Tracker,
    story_files,
};
use crate::workspace::{Edit, Files};

const LIST_FILE: &str = "stories.yaml";

/// Holds one spec's folder, or the folder that several are in.
pub struct SpecsTracker(pub RelPath);

impl SpecsTracker {
    /// The `stories.yaml` of each spec at `folder`.
    pub fn lists(files: &dyn Files, folder: &RelPath) -> Result<Vec<RelPath>> {
        if let Some(list) = named(files, folder, LIST_FILE)? {
            return Ok(vec![list]);
        }
        let mut folders = subfolders(files, folder)?;
        folders.sort_by_cached_key(|folder| names::natural_order(folder.name()));
        folders.iter().filter_map(|spec| named(files, spec, LIST_FILE).transpose()).collect()
    }
}

fn read(files: &dyn Files, list: &RelPath) -> Result<(Source, Tree)> {
    let source = Source::require(files, list)?;
    let tree = Tree::parse(source.text(), list)?;
    check_count(entries(&tree).len(), list)?;
    let is_id = |id: &str| id.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    let lone = Some(&tree.root).filter(|root| root.is_map() && root.get("stories").is_none());
    match entries(&tree).iter().find(|entry| !entry.text_of(&["id"]).is_some_and(is_id)).or(lone) {
        Some(entry) => {
            Err(Error::input("this is not a list entry with an `id` of letters, digits and dashes")
                .at(list, entry.line)
                .hint(
                    "write each story as `- id: \"1\"`, followed by its `title` and `description`",
                ))
        }
        None => Ok((source, tree)),
    }
}

fn entries(tree: &Tree) -> &[Node] {
    tree.root.get("stories").unwrap_or(&tree.root).items()
}

/// The files of a spec's stories, sorted by their lower-case names.
struct Written(Vec<(String, RelPath)>);

impl Written {
    fn list(files: &dyn Files, list: &RelPath) -> Result<Self> {
        let paths = markdown_files(files, &list.parent().join("stories")?)?;
        let mut named: Vec<_> = paths
            .into_iter()
            .filter_map(|path| Some((markdown_stem(&path)?.to_lowercase() + "-", path)))
            .collect();
        named.sort();
        Ok(Self(named))
    }

    /// A halted run of BMAD leaves a note, which counts only when there is no spec.
    fn of(&self, id: &str) -> Option<&RelPath> {
        let prefix = format!("{}-", id.to_lowercase());
        let from = &self.0[self.0.partition_point(|(name, _)| *name < prefix)..];
        let own = from.iter().take_while(|(name, _)| name.starts_with(&prefix));
        own.min_by_key(|(name, _)| matches!(&name[prefix.len()..], "unresolved-" | "ambiguous-"))
            .map(|(_, path)| path)
    }
}

fn id_of(story: &Story) -> &str {
    story.key.as_str().rsplit('/').next().unwrap_or_default()
}

fn path_of(files: &dyn Files, story: &Story) -> Result<RelPath> {
    let name = story_files::file_name(&format!("{}-{}", id_of(story), names::slug(&story.title)));
    match Written::list(files, &story.origin.file)?.of(id_of(story)) {
        Some(path) => Ok(path.clone()),
        None => story.origin.file.parent().join("stories")?.join(&name),
    }
}

fn front_matter(story: &Story, status: &str) -> String {
    format!("---\ntitle: {}\ntype: feature\nstatus: {status}\n---\n", quote(&story.title))
}

#[async_trait]
impl Tracker for SpecsTracker {
    async fn backlog(&self, files: &dyn Files) -> Result<Backlog> {
        let mut backlog = Backlog { board: Some(self.0.clone()), ..Backlog::default() };
        for list in Self::lists(files, &self.0)? {
            let (_, tree) = read(files, &list)?;
            let folder = list.parent();
            let name = if folder.is_root() { "spec" } else { folder.name() };
            let number = names::normal(name.strip_prefix("spec-").unwrap_or(name));
            let epic = Epic { number, ..Epic::new(name, Place::new(&list, 1)) };
            let written = Written::list(files, &list)?;
            backlog.warnings.extend(flaw(&list, &tree));
            for entry in entries(&tree) {
                let id = entry.text_of(&["id"]).unwrap_or_default();
                let mut story = Story {
                    key: StoryKey::new(format!("{name}/{id}")),
                    number: names::normal(id),
                    epic: Some(epic.key.clone()),
                    title: entry.text_of(&["title"]).unwrap_or(id).to_owned(),
                    checkpoints: Checkpoints {
                        after_planning: entry.is_true("spec_checkpoint"),
                        before_done: entry.is_true("done_checkpoint"),
                        human_only: false,
                        developer_note: entry.text_of(&["invoke_dev_with"]).map(str::to_owned),
                    },
                    origin: Place::new(&list, entry.line),
                    ..Story::default()
                };
                if let Some(path) = written.of(id) {
                    story.take_plan(
                        path,
                        story_files::read(files, path, &mut backlog.warnings).as_ref(),
                    );
                }
                backlog.stories.push(story);
            }
            backlog.epics.push(epic);
        }
        backlog.checked()
    }

    async fn brief(&self, files: &dyn Files, story: &Story) -> Result<Brief> {
        let (source, tree) = read(files, &story.origin.file)?;
        let mut planning = Vec::new();
        if let Some(spec) = named(files, &source.path.parent(), "SPEC.md")? {
            planning.push(Excerpt::new(&spec, Source::require(files, &spec)?.text()));
        }
        let entry =
            entries(&tree).iter().find(|entry| entry.text_of(&["id"]) == Some(id_of(story)));
        let description =
            entry.and_then(|entry| entry.text_of(&["description"])).unwrap_or_default();
        planning.push(Excerpt::new(&source.path, &format!("## {}\n\n{description}", story.title)));
        Ok(Brief {
            planning,
            path: path_of(files, story)?,
            initial: Some(front_matter(story, "draft")),
        })
    }

    async fn set(&self, files: &dyn Files, of: Holder<'_>, status: Status) -> Result<Vec<Edit>> {
        let Holder::Story(story) = of else { return Ok(Vec::new()) };
        set_or_create(files, path_of(files, story)?, status, Vocabulary::Spec, |word| {
            front_matter(story, word)
        })
    }
}
