//! The project's schedules and playbooks.

use serde::Serialize;

use super::Site;
use super::problem::{Problem, Reply};
use crate::error::Error;
use crate::flows::learn::{Catalogue, PlaybookSummary};
use crate::server::schedule::{Listed, Schedules};

#[derive(Serialize)]
pub struct ScheduleList {
    pub schedules: Vec<Listed>,
    pub unreadable: Vec<Problem>,
}

#[derive(Serialize)]
pub struct PlaybookList {
    playbooks: Vec<PlaybookSummary>,
    unreadable: Vec<Problem>,
}

impl Site {
    pub async fn schedules(&self) -> Reply<ScheduleList> {
        let listing = Schedules::of(&self.project)?.list().await?;
        Ok(ScheduleList { schedules: listing.schedules, unreadable: problems(&listing.unreadable) })
    }

    pub async fn playbooks(&self) -> Reply<PlaybookList> {
        let catalogue = Catalogue::open(&self.project, &self.settings()?.playbooks).await?;
        Ok(PlaybookList {
            playbooks: catalogue.playbooks(),
            unreadable: problems(catalogue.problems()),
        })
    }
}

fn problems(errors: &[Error]) -> Vec<Problem> {
    errors.iter().cloned().map(Problem::from).collect()
}
