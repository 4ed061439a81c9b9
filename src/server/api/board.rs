//! The sprint board, as the next delivery would see it.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::Site;
use super::problem::Reply;
use crate::error::Result;
use crate::flows::deliver::Unlanded;
use crate::formats::Status;
use crate::journal::{ItemState, RunId, RunState};
use crate::paths::RelPath;
use crate::tracker::{Backlog, Choice, EpicKey, Layout, Story, StoryKey, Tracker};
use crate::workspace::Disk;

/// An open page asks at each event of a live run, which an outside tracker must not be made to feel.
const EXTERNAL_BACKLOG_HOLDS: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct LastBacklog(tokio::sync::Mutex<Option<(Instant, Result<Backlog>)>>);

#[derive(Serialize)]
pub struct Board {
    pub board: Option<RelPath>,
    pub epics: Vec<BoardEpic>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct BoardEpic {
    /// Absent for the stories that have no epic.
    key: Option<EpicKey>,
    number: Option<String>,
    title: Option<String>,
    pub stories: Vec<BoardStory>,
}

#[derive(Serialize)]
pub struct BoardStory {
    key: StoryKey,
    number: String,
    title: String,
    pub status: Status,
    depends_on: Vec<StoryKey>,
    unlanded: bool,
    /// The newest run that took the story up.
    pub latest: Option<Attempt>,
}

#[derive(Clone, Serialize)]
pub struct Attempt {
    run: RunId,
    pub state: ItemState,
    run_state: RunState,
    activity: Option<String>,
}

impl Site {
    pub async fn board(&self) -> Reply<Board> {
        let disk = Disk { root: self.project.root.clone() };
        let planning = self.settings()?.planning;
        let tracker = Layout::discover(&disk, &planning, &Choice::default())?.tracker(&disk.root);
        let checkout = self.last_backlog.read(&*tracker, &disk).await?;
        // An outside tracker is told of a story when it is merged, and not when it is landed.
        let unlanded = match tracker.is_external() {
            true => HashSet::new(),
            false => Unlanded::find(&self.project, &*tracker, &checkout).await?.stories,
        };
        let backlog = checkout.with_done(&unlanded.iter().collect());
        Ok(Board::of(&backlog, &unlanded, &self.latest_attempts().await?))
    }

    async fn latest_attempts(&self) -> Reply<HashMap<String, Attempt>> {
        let mut latest = HashMap::new();
        for status in self.readable_statuses().await? {
            for item in status.items.iter().filter(|item| item.started_at.is_some()) {
                latest.entry(item.key.to_string()).or_insert_with(|| Attempt {
                    run: status.run.clone(),
                    state: item.state,
                    run_state: status.stop.state,
                    activity: item.activity.clone(),
                });
            }
        }
        Ok(latest)
    }
}

impl LastBacklog {
    async fn read(&self, tracker: &dyn Tracker, disk: &Disk) -> Result<Backlog> {
        if !tracker.is_external() {
            return tracker.backlog(disk).await;
        }
        let mut last = self.0.lock().await;
        if let Some((_, known)) =
            last.as_ref().filter(|(at, _)| at.elapsed() < EXTERNAL_BACKLOG_HOLDS)
        {
            return known.clone();
        }
        let read = tracker.backlog(disk).await;
        last.insert((Instant::now(), read)).1.clone()
    }
}

impl Board {
    fn of(
        backlog: &Backlog,
        unlanded: &HashSet<StoryKey>,
        latest: &HashMap<String, Attempt>,
    ) -> Self {
        let story = |story: &&Story| BoardStory {
            key: story.key.clone(),
            number: story.number.clone(),
            title: story.title.clone(),
            status: story.status,
            depends_on: story.depends_on.clone(),
            unlanded: unlanded.contains(&story.key),
            latest: latest.get(story.key.as_str()).cloned(),
        };
        let epics = backlog.by_epic().into_iter().map(|(key, stories)| {
            let epic = key.and_then(|key| backlog.epic(key));
            BoardEpic {
                key: key.cloned(),
                number: epic.map(|epic| epic.number.clone()),
                title: epic.and_then(|epic| epic.title.clone()),
                stories: stories.iter().map(story).collect(),
            }
        });
        let warnings = backlog.warnings.iter().map(ToString::to_string).collect();
        Self { board: backlog.board.clone(), epics: epics.collect(), warnings }
    }
}
