//! Works out what to revalidate and against which code, before anything is spent.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use super::auditor::AUDITOR;
use super::commands::commands_for;
use crate::config::{Aspect, Project, Settings};
use crate::error::{Error, Result};
use crate::flows::build::{REPAIR, agents_for};
use crate::flows::deliver::check_committed;
use crate::flows::review::chosen_lenses;
use crate::flows::workflow::check;
use crate::flows::{Job, Library, Plan};
use crate::formats::Status;
use crate::formats::story::{Item, items};
use crate::limits::{STORY_ITEM_BYTES, STORY_ITEMS};
use crate::text;
use crate::tracker::{Backlog, Choice, EpicKey, Kind, Layout, Selection, Story, Target, Tracker};
use crate::workspace::{Disk, Files, Integration, Repository};

pub const REVALIDATE: &str = "revalidate";

pub struct Wish<'a> {
    /// Stories and epics, as the user typed them.
    pub targets: &'a [String],
    pub choice: Choice,
    pub fill: Option<Commits>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Commits {
    /// One commit for each gap
    PerGap,
    /// One commit for all of a story's gaps
    #[value(alias = "once", alias = "all-at-once")]
    AtOnce,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RevalidateJob {
    pub(super) base: String,
    /// The integration branch, if that is judged and gets the results. Otherwise the checkout is.
    pub branch: Option<String>,
    pub(super) layout: Layout,
    pub stories: Vec<Examinee>,
    /// Those that were asked for whole.
    pub(super) epics: Vec<EpicKey>,
    /// For each aspect that an item asks about. The list is empty where none was found.
    pub commands: BTreeMap<Aspect, Vec<String>>,
    pub fill: Option<Commits>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Examinee {
    pub story: Story,
    pub items: Vec<Item>,
    /// Why there is nothing to check.
    pub skipped: Option<String>,
    /// Why its items could not be read.
    pub problem: Option<String>,
}

impl RevalidateJob {
    pub async fn plan(project: &Project, settings: &Settings, wish: &Wish<'_>) -> Result<Self> {
        let repo = Repository::of(project)?;
        let integration = match wish.fill {
            Some(_) => Integration::of_checkout(repo).await?,
            None => Integration::to_read_checkout(repo).await?,
        };
        // Gaps are filled on the branch. And with delivered work there, the checkout would seem to
        // lack it, and edits to its planning files would be in the way of `land`.
        let on_branch = wish.fill.is_some() || !integration.unlanded().await?.is_empty();
        let preview = if on_branch { Some(integration.preview().await?) } else { None };
        let checkout = Disk { root: project.root.clone() };
        let files: &dyn Files = match &preview {
            Some(preview) => &preview.files,
            None => &checkout,
        };
        let layout = Layout::discover(files, &settings.planning, &wish.choice)?;
        let tracker = layout.tracker(&project.root);
        let backlog = tracker.backlog(files).await?;
        let chosen = choose(&backlog, wish.targets);
        if let Some(preview) = &preview {
            let stories = chosen.iter().flat_map(|it| &it.stories).map(|it| it.0.clone()).collect();
            let selection = Selection { stories, passed_over: Vec::new() };
            let repo = &integration.repo;
            check_committed(repo, &preview.files, &layout, Some(&backlog), Some(&selection))
                .await?;
        }
        let Chosen { stories: chosen, epics } = chosen?;

        let mut stories = Vec::new();
        for (story, skipped) in chosen {
            let found = match skipped {
                Some(_) => Ok(Vec::new()),
                None => items_of(story, files, &*tracker, &layout).await,
            };
            let is_bare = found.as_ref().is_ok_and(Vec::is_empty);
            let skipped = skipped.or(is_bare.then_some("it has no criteria or tasks"));
            stories.push(Examinee {
                story: story.clone(),
                skipped: skipped.map(str::to_owned),
                problem: found.as_ref().err().map(ToString::to_string),
                items: found.unwrap_or_default(),
            });
        }
        if stories.iter().all(|it| it.items.is_empty()) {
            return Err(nothing_to_check(&stories));
        }
        Ok(Self {
            commands: commands_for(&stories, settings, files),
            branch: on_branch.then_some(integration.branch),
            base: integration.base,
            layout,
            stories,
            epics,
            fill: wish.fill,
        })
    }

    pub fn into_plan(self, project: &Project, settings: &Settings) -> Result<Plan> {
        let library = Library::of(project)?;
        let (mut workflows, mut agents) = (Vec::new(), vec![AUDITOR]);
        if self.fill.is_some() {
            chosen_lenses(settings, &library)?;
            workflows.extend([settings.deliver.pipeline.as_str(), REPAIR]);
            agents.extend(agents_for(settings.deliver.mode));
        }
        let definitions = check(&library, &workflows, &agents)?.definitions;
        Ok(Plan { job: Job::Revalidate(Box::new(self)), definitions })
    }
}

struct Chosen<'a> {
    /// In the backlog's order, each with any reason to skip it.
    stories: Vec<(&'a Story, Option<&'static str>)>,
    epics: Vec<EpicKey>,
}

fn choose<'a>(backlog: &'a Backlog, targets: &[String]) -> Result<Chosen<'a>> {
    let (mut epics, mut named) = (Vec::new(), HashSet::new());
    for word in targets {
        match backlog.find(word)? {
            Target::Epic(key) if !epics.contains(key) => epics.push(key.clone()),
            Target::Epic(_) => {}
            Target::Story(story) => drop(named.insert(&story.key)),
        }
    }
    let chosen = |story: &'a Story| {
        if named.contains(&story.key) {
            return Some((story, None));
        }
        let skipped = match (story.status, &story.file) {
            (Status::Dropped, _) => Some("it is dropped"),
            (Status::Backlog, None) => Some("it is not written yet"),
            _ => None,
        };
        story.epic.as_ref().filter(|epic| epics.contains(epic)).map(|_| (story, skipped))
    };
    let stories = backlog.in_order().into_iter().filter_map(chosen).collect();
    Ok(Chosen { stories, epics })
}

/// A story with no file of its own is held to what the plan says about it.
async fn items_of(
    story: &Story,
    files: &dyn Files,
    tracker: &dyn Tracker,
    layout: &Layout,
) -> Result<Vec<Item>> {
    let text = match &story.file {
        Some(path) => text::decode(&files.read(path)?.unwrap_or_default(), path)?,
        None => {
            let mut plan = tracker.brief(files, story).await?.planning;
            plan.retain(|it| layout.kind != Kind::Board || it.file.as_ref() != Some(&layout.board));
            plan.pop().map(|excerpt| excerpt.text).unwrap_or_default()
        }
    };
    let items = items(&text);
    let bytes: usize = items.iter().map(|item| item.text.len()).sum();
    if items.len() > STORY_ITEMS || bytes > STORY_ITEM_BYTES {
        let limit = format!("{STORY_ITEMS} items or {} KiB", STORY_ITEM_BYTES >> 10);
        return Err(Error::input(format!("the criteria and tasks are over the limit of {limit}"))
            .at(story.file.as_ref().unwrap_or(&story.origin.file), None));
    }
    Ok(items)
}

fn nothing_to_check(stories: &[Examinee]) -> Error {
    if let Some(problem) = stories.iter().find_map(|it| it.problem.as_ref()) {
        return Error::input(problem).hint("mend or split the story, and revalidate it again");
    }
    let why = match stories {
        [Examinee { story, skipped: Some(why), .. }] => format!("{}: {why}", story.key),
        _ => "that epic: none of its stories is written, with criteria or tasks".to_owned(),
    };
    Error::input(format!("there is nothing to check in {why}"))
        .hint("a story needs an Acceptance Criteria section, or `- [ ]` tasks")
}
