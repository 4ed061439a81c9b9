//! A board's stories as issues, and how GitHub compares. Nothing here writes.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::draft::{Action, Aspect, Draft, text_for, title_for};
use super::survey::Survey;
use crate::config::{PlanningSettings, Project, Service, Settings};
use crate::error::Result;
use crate::flows::keyless_shell;
use crate::github::{Number, State};
use crate::journal::RunId;
use crate::tracker::github::{Address, Remote, Stamp, texts_of};
use crate::tracker::{Backlog, Choice, Layout, Story, StoryKey, Target};
use crate::workspace::Disk;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Board {
    /// The stories that were asked for.
    pub(super) drafts: Vec<Draft>,
    /// Those of all stories.
    pub(super) keys: Vec<StoryKey>,
}

#[derive(Serialize)]
pub struct Comparison {
    pub stories: Vec<Row>,
    /// Open issues of stories that the board does not have.
    pub strays: Vec<Stray>,
}

#[derive(Serialize)]
pub struct Row {
    pub key: StoryKey,
    pub action: Action,
    pub issue: Option<Number>,
    pub url: Option<String>,
    pub differences: Vec<Aspect>,
    pub duplicates: Vec<Number>,
    pub title: String,
    pub labels: Vec<String>,
    pub body: String,
}

#[derive(Serialize)]
pub struct Stray {
    pub issue: Number,
    pub url: String,
    pub title: String,
}

impl Comparison {
    pub fn is_in_step(&self) -> bool {
        self.strays.is_empty() && self.stories.iter().all(Row::is_in_step)
    }
}

impl Row {
    pub fn is_in_step(&self) -> bool {
        self.issue.is_some() && self.differences.is_empty() && self.duplicates.is_empty()
    }
}

impl Board {
    /// The files' own board, also where `deliver` takes its backlog from GitHub.
    pub fn layout(project: &Project, settings: &Settings, choice: &Choice) -> Result<Layout> {
        let planning = PlanningSettings { tracker: None, ..settings.planning.clone() };
        Layout::discover(&Disk { root: project.root.clone() }, &planning, choice)
    }

    /// `words` name epics and stories; none means all. The board's warnings come with it.
    pub async fn read(
        project: &Project,
        settings: &Settings,
        layout: &Layout,
        words: &[String],
    ) -> Result<(Self, Backlog)> {
        let (disk, tracker) = (Disk { root: project.root.clone() }, layout.tracker(&project.root));
        let backlog = tracker.backlog(&disk).await?;
        let (all, scope) = (backlog.in_order(), Address::project(project, layout));
        let named = words.iter().map(|word| backlog.find(word)).collect::<Result<Vec<_>>>()?;
        let is_wanted = |story: &&Story| {
            named.is_empty()
                || named.iter().any(|target| match target {
                    Target::Epic(key) => story.epic.as_ref() == Some(*key),
                    Target::Story(named) => named.key == story.key,
                })
        };
        let wanted: Vec<&Story> = all.iter().copied().filter(is_wanted).collect();
        let mut uses: HashMap<&str, usize> = HashMap::new();
        all.iter().for_each(|story| *uses.entry(&story.number).or_default() += 1);

        let secrets = keyless_shell(RunId::default(), settings, project).secrets;
        let texts = texts_of(&wanted, &backlog, layout, &*tracker, &disk).await?;
        let draft = |(story, text): (&&Story, String)| {
            let epic = story.epic.as_ref().and_then(|key| backlog.epic(key));
            let mut stamp = Stamp::of(story, epic, scope.as_deref());
            let epic_title = stamp.epic.iter_mut().flat_map(|epic| &mut epic.title);
            for words in epic_title.chain(&mut stamp.checkpoints.developer_note) {
                *words = secrets.redact(words).into_owned();
            }
            Draft {
                title: title_for(&stamp, &secrets.redact(&story.title)),
                text: text_for(&stamp, &secrets.redact(&text)),
                status: story.status,
                owns_number: uses.get(story.number.as_str()) == Some(&1),
                is_tracked_there: settings.planning.tracker == Some(Service::GitHub),
                stamp,
            }
        };
        let drafts = wanted.iter().zip(texts).map(draft).collect();
        let keys = all.iter().map(|story| story.key.clone()).collect();
        Ok((Self { drafts, keys }, backlog))
    }

    /// Without a `remote`, as if there were no issues yet.
    pub async fn compare(&self, remote: Option<&Remote>, update: bool) -> Result<Comparison> {
        let survey = match remote {
            Some(remote) => Some(Survey::take(remote, &self.keys).await?),
            None => None,
        };
        let row = |draft: &Draft| {
            let issues = survey.as_ref().map(|it| it.issues_of(draft)).unwrap_or_default();
            let own = issues.first();
            Row {
                key: draft.stamp.key.clone(),
                action: own.map_or(Action::Create, |own| draft.action(own, update, None)),
                issue: own.map(|own| own.issue.number),
                url: own.map(|own| own.issue.html_url.clone()),
                differences: own.map(|own| draft.differences(own)).unwrap_or_default(),
                duplicates: issues.iter().skip(1).map(|other| other.issue.number).collect(),
                title: draft.title.clone(),
                labels: draft.labels(),
                body: draft.body(None),
            }
        };
        let stories: Vec<Row> = self.drafts.iter().map(row).collect();
        let claimed: HashSet<_> =
            stories.iter().flat_map(|row| row.issue.iter().chain(&row.duplicates)).collect();
        // Where GitHub is the tracker, people add stories there.
        let is_whole = self.drafts.len() == self.keys.len()
            && !self.drafts.iter().any(|it| it.is_tracked_there);
        let strays = (survey.iter().flat_map(Survey::all).map(|found| &found.issue))
            .filter(|issue| {
                is_whole && issue.state == State::Open && !claimed.contains(&issue.number)
            })
            .map(|it| Stray { issue: it.number, url: it.html_url.clone(), title: it.title.clone() })
            .collect();
        Ok(Comparison { stories, strays })
    }
}
