//! The sprint board: for each epic, its stories in five columns.

use minijinja::context;
use serde::Serialize;

use super::routes::At;
use crate::formats::Status;
use crate::formats::template::data;
use crate::journal::ItemState;
use crate::limits::PAGE_EPICS;
use crate::server::api::{BoardEpic, BoardStory, PageQuery, Query};
use crate::server::dashboard::render::{self, Page, Section};

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    epic: &'a BoardEpic,
    /// Places among the epic's stories.
    columns: [Vec<usize>; 5],
    done: usize,
    /// Without the dropped.
    total: usize,
}

pub async fn page(site: At, Query(query): Query<PageQuery>) -> Page {
    let (board, landing) = tokio::join!(site.board(), site.landing());
    let values = match &board {
        Err(problem) => context! { problem => data(problem), epics => data([(); 0]) },
        Ok(board) => {
            let rows: Vec<_> = board.epics.iter().map(Row::of).collect();
            let (shown, page) = query.cut(&rows, PAGE_EPICS);
            context! {
                board => data(&board.board),
                warnings => data(&board.warnings),
                done => rows.iter().map(|row| row.done).sum::<usize>(),
                total => rows.iter().map(|row| row.total).sum::<usize>(),
                epics => data(shown),
                page => data(page),
            }
        }
    };
    render::page(
        &site,
        Section::Board,
        "board.html",
        context! { landing => data(landing.ok()), ..values },
    )
}

impl<'a> Row<'a> {
    fn of(epic: &'a BoardEpic) -> Self {
        let mut columns: [Vec<usize>; 5] = Default::default();
        for (place, story) in epic.stories.iter().enumerate() {
            columns[column_of(story)].push(place);
        }
        let count = |status| epic.stories.iter().filter(|story| story.status == status).count();
        Self {
            epic,
            columns,
            done: count(Status::Done),
            total: epic.stories.len() - count(Status::Dropped),
        }
    }
}

/// The board's file is written only when a story is merged, so work under way comes from the runs.
fn column_of(story: &BoardStory) -> usize {
    let state = story.latest.as_ref().map(|attempt| attempt.state);
    match story.status {
        Status::Done | Status::Dropped => 4,
        Status::Review => 3,
        Status::InProgress => 2,
        _ if matches!(state, Some(ItemState::Running | ItemState::Waiting)) => 2,
        Status::ReadyForDev => 1,
        Status::Backlog | Status::Blocked | Status::Unknown => 0,
    }
}
