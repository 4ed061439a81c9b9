//! Where the sprint stands, in a few figures.

use serde::Serialize;

use super::BoardArgs;
use super::outlook::{Outlook, progress};
use super::site::Site;
use crate::cli::app::Global;
use crate::error::Result;
use crate::paths::RelPath;
use crate::tracker::{Backlog, EpicKey, Places, StoryKey};

#[derive(Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Standing {
    Unplanned {
        has_prd: bool,
    },
    /// The tracker is not asked, since that takes the network or the project's own commands.
    External,
    Planned(Box<Figures>),
}

/// Stories that are delivered count as done, landed or not.
#[derive(Serialize)]
pub struct Figures {
    pub board: RelPath,
    pub done: usize,
    pub total: usize,
    pub held: usize,
    pub warnings: usize,
    /// That of the next story.
    pub epic: Option<EpicFigures>,
    pub next: Option<StoryKey>,
}

#[derive(Serialize)]
pub struct EpicFigures {
    pub key: EpicKey,
    pub title: Option<String>,
    pub done: usize,
    pub total: usize,
}

impl Standing {
    pub async fn of(global: &Global) -> Result<Self> {
        let site = Site::open(global, &BoardArgs::default())?;
        let (layout, tracker) = match site.tracker() {
            Ok(found) => found,
            Err(error) => return Self::unplanned(&site).ok_or(error),
        };
        if tracker.is_external() {
            return Ok(Self::External);
        }
        let checkout = tracker.backlog(&site.disk).await?;
        let Outlook { backlog, next, held, .. } = Outlook::of(&site, &*tracker, &checkout).await?;
        let (done, total) = progress(&backlog.in_order());
        Ok(Self::Planned(Box::new(Figures {
            board: layout.board,
            done,
            total,
            held: held.len(),
            warnings: checkout.warnings.len(),
            epic: next.as_ref().and_then(|story| epic_figures(&backlog, story.epic.as_ref()?)),
            next: next.map(|story| story.key),
        })))
    }

    /// `None` if there is a plan, or the settings say that there is.
    fn unplanned(site: &Site) -> Option<Self> {
        let places = Places::discover(&site.disk, &site.settings, &site.choice).ok()?;
        let is_named = site.settings.board.is_some() || site.settings.commands.are_set();
        let has_prd = places.documents(&site.disk).is_ok_and(|found| !found.prd.is_empty());
        (!is_named && places.is_unplanned(&site.disk)).then_some(Self::Unplanned { has_prd })
    }
}

fn epic_figures(backlog: &Backlog, key: &EpicKey) -> Option<EpicFigures> {
    let epic = backlog.epics.iter().find(|epic| epic.key == *key)?;
    let stories = backlog.stories.iter().filter(|story| story.epic.as_ref() == Some(key));
    let (done, total) = progress(&stories.collect::<Vec<_>>());
    Some(EpicFigures { key: key.clone(), title: epic.title.clone(), done, total })
}
