//! Opens a story's issue once, although GitHub has no way to ask for that.

use std::path::PathBuf;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::draft::Draft;
use super::survey::Survey;
use crate::error::IoContext;
use crate::github::{Called, NewIssue};
use crate::journal::RunId;
use crate::limits::GITHUB_TRIES;
use crate::tracker::StoryKey;
use crate::tracker::github::Stamp;

/// How often an issue that may still arrive is looked for.
const LOOKS: u32 = 8;

pub struct Opener<'a> {
    pub survey: Survey<'a>,
    pub run: &'a RunId,
    pub settle: Duration,
    /// Names the story while its request is unanswered. It outlives a kill, and tells whichever
    /// push comes next that the issue may be on its way.
    pub in_flight: PathBuf,
    /// Pushes on other machines that have opened issues since this one last gave way.
    pub rivals: Vec<RunId>,
}

impl Opener<'_> {
    /// Afterwards the survey has an issue for the story.
    pub async fn ensure(&mut self, draft: &Draft) -> Called<()> {
        let is_there = |survey: &Survey| !survey.issues_of(draft).is_empty();
        let mut tries = 0;
        while !is_there(&self.survey) {
            self.await_unanswered().await?;
            self.give_way().await?;
            if is_there(&self.survey) {
                break;
            }
            tries += 1;
            match self.create(draft).await {
                Err(trouble) if trouble.is_uncertain() && tries < GITHUB_TRIES => {}
                sent => return sent,
            }
        }
        Ok(())
    }

    async fn create(&mut self, draft: &Draft) -> Called<()> {
        let (remote, note) = (self.survey.remote, &self.in_flight);
        let (body, labels) = (draft.body(Some(self.run)), draft.labels());
        let new = NewIssue { title: &draft.title, body: &body, labels: &labels };
        std::fs::write(note, draft.stamp.key.as_str()).cannot("write", note)?;
        let created = remote.client.create_issue(remote.repo(), &new).await;
        if !created.as_ref().is_err_and(|trouble| trouble.is_uncertain()) {
            std::fs::remove_file(note).cannot("remove", note)?;
        }
        let stamp = Stamp { push: Some(self.run.clone()), ..draft.stamp.clone() };
        self.rivals = self.survey.add(created?, stamp).await?;
        Ok(())
    }

    /// GitHub abandons a request after ten seconds, so what has not come by then never will.
    async fn await_unanswered(&mut self) -> Called<()> {
        let Ok(key) = std::fs::read_to_string(&self.in_flight).map(StoryKey::new) else {
            return Ok(());
        };
        let end = Instant::now() + self.settle;
        while !self.survey.has(&key) {
            let is_last = Instant::now() >= end;
            self.survey.catch_up().await?;
            if is_last || self.survey.has(&key) {
                break;
            }
            sleep(self.settle / LOOKS).await;
        }
        Ok(std::fs::remove_file(&self.in_flight).cannot("remove", &self.in_flight)?)
    }

    /// No lock reaches another machine, so a push that sees one at work waits until it is quiet.
    async fn give_way(&mut self) -> Called<()> {
        let seen = self.survey.glance().await?;
        self.rivals.extend(seen);
        while let Some(rival) = self.rivals.iter().find(|run| *run != self.run) {
            tracing::warn!("waiting for run {rival}, which is opening issues from elsewhere");
            sleep(self.settle).await;
            self.rivals = self.survey.catch_up().await?;
        }
        Ok(())
    }
}
