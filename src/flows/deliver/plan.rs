//! Works out what to deliver, and refuses before anything is spent if it could not go well.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use crate::config::{Order, Project, Settings};
use crate::engine::SharedBranch;
use crate::error::{Error, Result};
use crate::flows::bugs::BugFiles;
use crate::flows::test_gate::{Due, Gates};
use crate::flows::{Job, Plan, build};
use crate::journal::Definitions;
use crate::paths::RelPath;
use crate::tracker::{Backlog, Choice, Layout, Problem, Selection, Story, Wanted};
use crate::workspace::{Integration, Repository, TreeFiles, detect_checks};

pub(super) const PLAN_ORDER: &str = "plan-order";
pub(super) const TEST_STORY: &str = "test-story";

pub struct Request<'a> {
    pub wanted: Wanted<'a>,
    pub choice: Choice,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeliverJob {
    pub base: String,
    pub layout: Layout,
    pub stories: Vec<Story>,
    /// Absent when the tracker's own dependencies decide.
    pub order: Option<Order>,
    /// What is known before any planner is asked.
    pub graph: Graph,
    /// Absent in a project that tracks no bugs.
    pub bugs: Option<BugFiles>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub test_gates: Vec<Due>,
}

pub struct DeliverPlan {
    pub job: DeliverJob,
    pub branch: String,
    pub selection: Selection,
    pub warnings: Vec<Problem>,
    /// As things stand. They are detected again for each story.
    pub checks: Vec<String>,
    definitions: Definitions,
}

impl DeliverJob {
    /// Each story, with those that it is known to need.
    pub fn with_needs(&self) -> impl Iterator<Item = (&Story, Vec<&Story>)> {
        let needed =
            |places: &Vec<usize>| places.iter().map(|place| &self.stories[*place]).collect();
        self.stories.iter().zip(self.graph.0.iter().map(needed))
    }
}

impl DeliverPlan {
    /// Reads the backlog as it will be once the base's new commits are merged in.
    pub async fn make(
        project: &Project,
        settings: &Settings,
        request: &Request<'_>,
    ) -> Result<Self> {
        let integration = Integration::of_checkout(Repository::of(project)?).await?;

        let preview = SharedBranch::preview(project, &integration).await?;
        let files = &preview.files;

        let mut layout = Layout::discover(files, &settings.planning, &request.choice)?;
        let tracker = layout.tracker(&project.root);
        let backlog = tracker.backlog(files).await;
        let selection = match &backlog {
            Ok(backlog) => tracker.select(files, backlog, request.wanted).await,
            Err(error) => Err(error.clone()),
        };
        // This comes first, since an edit that is not committed may be why a story was not found.
        let (known, chosen) = (backlog.as_ref().ok(), selection.as_ref().ok());
        check_committed(&integration.repo, files, &layout, known, chosen).await?;
        let (backlog, selection) = (backlog?, selection?);

        // Only now, since people edit these files all the time, and no story is built from them.
        let bugs = BugFiles::in_use(files, settings, &request.choice)?;
        layout.shared_files.extend(bugs.iter().flat_map(BugFiles::paths));

        let (order, graph) = order_of(settings, &backlog, &selection);
        let mut workflows = vec![TEST_STORY];
        workflows.extend((order == Some(Order::Planned)).then_some(PLAN_ORDER));
        let definitions = build::definitions(project, settings, &workflows)?;

        let gates = Gates::of(files, &layout, &backlog)?;
        let test_gates = Due::among(&gates, &selection.stories, &backlog, files, &project.root)?;

        let configured = settings.verify.commands.clone();
        Ok(Self {
            job: DeliverJob {
                base: integration.base,
                layout,
                stories: selection.stories.clone(),
                order,
                graph,
                bugs,
                test_gates,
            },
            branch: integration.branch,
            selection,
            warnings: backlog.warnings.into_iter().chain(gates.problems().cloned()).collect(),
            checks: configured.unwrap_or_else(|| detect_checks(&preview.files.tracked_only())),
            definitions,
        })
    }

    pub fn into_plan(self) -> Plan {
        Plan { job: Job::Deliver(Box::new(self.job)), definitions: self.definitions }
    }
}

fn order_of(
    settings: &Settings,
    backlog: &Backlog,
    selection: &Selection,
) -> (Option<Order>, Graph) {
    let (stories, is_parallel) =
        (selection.stories.len(), settings.limits.jobs.is_some_and(|jobs| jobs.get() > 1));
    let by_default = if is_parallel { Order::Planned } else { Order::Listed };
    match settings.deliver.order.or((!backlog.declares_dependencies).then_some(by_default)) {
        Some(Order::Independent) => (Some(Order::Independent), Graph::unconnected(stories)),
        Some(order) if order == Order::Listed || stories < 2 => {
            (Some(Order::Listed), Graph::chain(stories))
        }
        order => (order, Graph::declared(selection)),
    }
}

/// Agents work from commits, so they would build from an older plan than the user is looking at.
pub async fn check_committed(
    repo: &Repository,
    files: &TreeFiles,
    layout: &Layout,
    backlog: Option<&Backlog>,
    selection: Option<&Selection>,
) -> Result<()> {
    let documents = layout.places.documents(files).unwrap_or_default();
    let mut read: BTreeSet<RelPath> = [layout.board.clone()].into();
    read.extend(layout.epics_files.iter().chain(&layout.shared_files).cloned());
    let stories = selection.into_iter().flat_map(|selection| &selection.stories);
    read.extend(stories.flat_map(|story| story.file.iter().chain([&story.origin.file])).cloned());

    // Of the rest of the plan, only what git tracks: a new note or draft is nobody's concern.
    let others = backlog.into_iter().flat_map(|backlog| &backlog.stories);
    let others = others.filter_map(|story| story.file.clone());
    let documents = [documents.prd, documents.architecture, documents.ux].into_iter().flatten();
    read.extend(others.chain(documents).filter(|path| files.is_tracked(path)));

    let uncommitted = repo.uncommitted(&read).await?;
    if uncommitted.is_empty() {
        return Ok(());
    }
    let names: Vec<_> = uncommitted.iter().map(RelPath::as_str).collect();
    Err(Error::input(format!(
        "planning files have changes that are not committed: {}",
        names.join(", ")
    ))
    .hint("commit them, since agents work from commits; files that git ignores are fine too"))
}
