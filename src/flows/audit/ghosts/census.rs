//! Every feature in the code, and the stories that mention it.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use super::draft::{source_in, source_of};
use super::walk::scan_project;
use crate::config::Project;
use crate::error::Result;
use crate::flows::audit::roster::roster;
use crate::formats::Status;
use crate::formats::code::{self, Feature, Mentions, Severity};
use crate::paths::RelPath;
use crate::tracker::{Backlog, Layout, Story, StoryKey, Target};
use crate::workspace::{Disk, Repository};

const MOST_UNDOCUMENTED_PERCENT: usize = 20;
/// Of the stories that mention one feature.
const MOST_NAMED: usize = 5;

/// Which code is looked at. Every story counts as a mention, whatever the scope.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Named(Target<'a>),
    /// The epics that are under way, or all on the board if none is.
    Sprint,
    Everything,
}

#[derive(Serialize)]
pub struct Counted {
    #[serde(flatten)]
    pub feature: Feature,
    pub severity: Severity,
    /// Some of the board's stories that mention it. Archived ones and specs count too, unnamed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stories: Vec<StoryKey>,
}

pub struct Census {
    pub files: usize,
    /// The worst first.
    pub ghosts: Vec<Counted>,
    pub documented: Vec<Counted>,
    pub warnings: Vec<String>,
}

impl Census {
    pub async fn take(
        project: &Project,
        layout: &Layout,
        backlog: &Backlog,
        scope: Scope<'_>,
    ) -> Result<Self> {
        let (scanned, mut warnings) = scan_project(&project.root);
        let sources: Vec<RelPath> = scanned.iter().map(|it| it.file.clone()).collect();
        let features = code::gather(scanned);
        let mentions = Mentions::new(&features, &sources);
        let by_source: HashMap<String, usize> = features.iter().map(source_of).zip(0..).collect();
        let scoped = scope.stories(backlog);

        let (disk, mut unread) = (Disk { root: project.root.clone() }, Vec::new());
        let mut mentioned_by: HashMap<usize, Vec<StoryKey>> = HashMap::new();
        let mut folders = HashSet::new();
        for writing in layout.writings(&disk, backlog, &mut unread)? {
            // A backfilled story is about one ghost, though it names the files of others.
            let (indexes, files) = match source_in(&writing.text) {
                Some((source, _)) if let Some(index) = by_source.get(source) => {
                    ([*index].into(), HashSet::new())
                }
                Some((_, moved)) => {
                    (mentions.in_story("", &format!("`{moved}`")).features, HashSet::new())
                }
                None => {
                    let found = mentions.in_story(&writing.title, &writing.text);
                    (found.features, found.files)
                }
            };
            if writing
                .story
                .zip(scoped.as_ref())
                .is_some_and(|(story, all)| all.contains(&story.key))
            {
                let own = indexes.iter().map(|index| &features[*index].file);
                folders.extend(files.into_iter().chain(own).map(RelPath::parent));
            }
            for index in indexes {
                let keys = mentioned_by.entry(index).or_default();
                let key =
                    writing.story.filter(|_| keys.len() < MOST_NAMED).map(|it| it.key.clone());
                keys.extend(key);
            }
        }
        warnings.extend(unread.iter().map(ToString::to_string));

        let changed = match &scoped {
            Some(scoped) if project.git.is_some() => {
                changed_for(project, layout, backlog, scoped).await?
            }
            _ => HashSet::new(),
        };
        let is_in_scope = |file: &RelPath| {
            scoped.is_none() || changed.contains(file) || folders.contains(&file.parent())
        };
        let files = sources.iter().filter(|file| is_in_scope(file)).count();
        let mut census = Self { files, ghosts: Vec::new(), documented: Vec::new(), warnings };
        for (index, feature) in features.into_iter().enumerate() {
            if is_in_scope(&feature.file) || feature.also_in.iter().any(is_in_scope) {
                let stories = mentioned_by.remove(&index);
                let list =
                    if stories.is_some() { &mut census.documented } else { &mut census.ghosts };
                list.push(Counted {
                    severity: feature.severity(),
                    feature,
                    stories: stories.unwrap_or_default(),
                });
            }
        }
        census.ghosts.sort_by_key(|ghost| (ghost.severity, ghost.feature.kind));
        Ok(census)
    }

    pub fn total(&self) -> usize {
        self.ghosts.len() + self.documented.len()
    }

    /// In percent, rounded down to a tenth, so that only full coverage reads as 100.
    pub fn coverage(&self) -> f64 {
        (self.documented.len() * 1000).checked_div(self.total()).unwrap_or(1000) as f64 / 10.0
    }

    pub fn alarm(&self) -> Option<String> {
        let (ghosts, total) = (self.ghosts.len(), self.total());
        (ghosts * 100 > total * MOST_UNDOCUMENTED_PERCENT).then(|| {
            format!("over {MOST_UNDOCUMENTED_PERCENT}% is undocumented: no story mentions {ghosts} of {total}")
        })
    }
}

impl Scope<'_> {
    /// `None` for everything.
    fn stories(self, backlog: &Backlog) -> Option<HashSet<&StoryKey>> {
        let under_way = backlog.epics.iter().filter(|epic| epic.status == Status::InProgress);
        let under_way: HashSet<_> = under_way.map(|epic| &epic.key).collect();
        let is_in = |story: &&Story| match self {
            Self::Named(Target::Story(named)) => story.key == named.key,
            Self::Named(Target::Epic(epic)) => story.epic.as_ref() == Some(epic),
            _ => {
                under_way.is_empty() || story.epic.as_ref().is_some_and(|it| under_way.contains(it))
            }
        };
        let keys = backlog.stories.iter().filter(is_in).map(|story| &story.key);
        (!matches!(self, Self::Everything)).then(|| keys.collect())
    }
}

/// The files changed by the commits that name any of these stories.
async fn changed_for(
    project: &Project,
    layout: &Layout,
    backlog: &Backlog,
    scoped: &HashSet<&StoryKey>,
) -> Result<HashSet<RelPath>> {
    let stories = backlog.in_order();
    let roster = roster(layout, &stories);
    let mut history = Repository::of(project)?.commits_with_files().await?;
    history.retain(|it| {
        roster.named_in(&it.message).iter().any(|at| scoped.contains(&stories[*at].key))
    });
    Ok(history.into_iter().flat_map(|commit| commit.files).collect())
}
