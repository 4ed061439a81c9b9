//! What is done, what is held and what comes next.

use super::site::Site;
use crate::cli::output;
use crate::error::Result;
use crate::flows::deliver::Unlanded;
use crate::formats::Status;
use crate::tracker::{Backlog, PassedOver, Story, Tracker, Wanted};

/// The backlog as `deliver` sees it, in which unlanded stories are done.
pub struct Outlook {
    pub backlog: Backlog,
    pub unlanded: Unlanded,
    pub pending: Vec<Story>,
    pub next: Option<Story>,
    pub held: Vec<PassedOver>,
}

impl Outlook {
    pub async fn of(site: &Site, tracker: &dyn Tracker, checkout: &Backlog) -> Result<Self> {
        let unlanded = Unlanded::find(&site.project, tracker, checkout).await;
        let unlanded = unlanded.inspect_err(|error| output::warn(error)).unwrap_or_default();
        let backlog = checkout.with_done(&unlanded.stories.iter().collect());
        let pending = tracker.pending(&site.disk, &backlog).await?;
        let next = tracker.next(&site.disk, &backlog).await?;
        let first = backlog.offered(&pending, next.as_ref(), Wanted::Named(&[]));
        let mut held = backlog.offered(&pending, next.as_ref(), Wanted::All).passed_over;
        held.retain(|passed| !passed.story.status.is_closed());
        Ok(Self { backlog, unlanded, pending, next: first.stories.into_iter().next(), held })
    }

    pub fn is_unlanded(&self, story: &Story) -> bool {
        self.unlanded.stories.contains(&story.key)
    }
}

/// How many are done, out of those that are not dropped.
pub fn progress(stories: &[&Story]) -> (usize, usize) {
    let count = |status| stories.iter().filter(|story| story.status == status).count();
    (count(Status::Done), stories.len() - count(Status::Dropped))
}
