//! The events of a run at which a fork can start.

use std::collections::HashSet;

use serde::Deserialize;

use super::pins::fetch_command;
use crate::error::{Error, Result};
use crate::flows::Job;
use crate::flows::review::POST;
use crate::journal::{Event, FileChange, Record, RunId, RunView, Seq};
use crate::workspace::{Repository, Worktree};

const LACKING: &str = "this repository does not have";

/// Looks at one run's events in order.
struct Points<'a> {
    view: RunView,
    /// The git objects that its checkpoints name, and that are still there.
    objects: &'a HashSet<String>,
    is_review: bool,
    has_posted: bool,
}

/// Fails unless a fork can start at `at`, and then names the nearest events at which one can.
pub async fn check(
    repo: Option<&Repository>,
    run: &RunId,
    records: &[Record],
    at: Seq,
) -> Result<()> {
    let objects = &present_objects(repo, records).await?;
    let mut points =
        Points { view: RunView::default(), objects, is_review: false, has_posted: false };
    let (mut before, mut after, mut why) = (None, None, String::new());
    for record in records {
        match points.obstacle_at(record) {
            None if record.seq == at => return Ok(()),
            None if record.seq < at => before = Some(record.seq),
            None => {
                after = Some(record.seq);
                break;
            }
            Some(obstacle) if record.seq == at => why = obstacle,
            Some(_) => {}
        }
    }
    let mut nearest: Vec<_> = before.into_iter().chain(after).collect();
    nearest.sort_by_key(|seq| seq.0.abs_diff(at.0));
    let hint = match nearest[..] {
        [only] => format!("the nearest that works is --at {only}"),
        [nearer, other] => format!("the nearest that works is --at {nearer}; so does --at {other}"),
        _ => "start a new run".to_owned(),
    };
    let hint = match why.contains(LACKING) {
        true => format!("{hint}; if another clone ran it, {} first", fetch_command(run, None)),
        false => hint,
    };
    Err(Error::input(format!("cannot fork run {run} at event {at}: {why}")).hint(hint))
}

async fn present_objects(repo: Option<&Repository>, records: &[Record]) -> Result<HashSet<String>> {
    let mut ids = Vec::new();
    for record in records {
        let Event::Checkpointed(taken) = &record.event else { continue };
        ids.extend(taken.base.as_deref());
        ids.extend(taken.delivery.as_ref().map(|delivery| delivery.commit.as_str()));
        if let Some(FileChange::Tree(tree)) = &taken.files {
            ids.push(tree.as_str());
        }
    }
    match repo.filter(|_| !ids.is_empty()) {
        Some(repo) => Ok(repo.types_of(&ids).await?.into_keys().collect()),
        None => Ok(HashSet::new()),
    }
}

impl Points<'_> {
    fn obstacle_at(&mut self, record: &Record) -> Option<String> {
        self.view.apply(record);
        match &record.event {
            Event::RunStarted(started) => {
                self.is_review = matches!(Job::deserialize(&started.job), Ok(Job::PullRequest(_)));
            }
            Event::GateAnswered(gate) if self.is_review => {
                self.has_posted = gate.answer.choice.as_deref() == Some(POST);
            }
            Event::StepStarted(_)
            | Event::ToolStarted(_)
            | Event::ModelCalled(_)
            | Event::CliStarted(_)
            | Event::Checkpointed(_) => return Some("it is in the middle of a step".to_owned()),
            _ => {}
        }
        if self.view.state().is_final() {
            return Some("the run had ended by then".to_owned());
        }
        if self.has_posted {
            return Some("the fork would post the same comment again".to_owned());
        }
        self.trouble_with_files()
    }

    fn trouble_with_files(&self) -> Option<String> {
        let checkpoints = self.view.checkpoints();
        for (key, checkpoint) in checkpoints.live() {
            let why = match &checkpoint.tree {
                _ if key == Worktree::CHECKOUT_KEY => {
                    return Some("the run was changing your own checkout".to_owned());
                }
                None => "a command or a coding CLI was changing them, or git could not hold them",
                Some(tree)
                    if [tree, &checkpoint.base].iter().all(|id| self.objects.contains(*id)) =>
                {
                    continue;
                }
                Some(_) => &format!("{LACKING} them"),
            };
            return Some(format!("the files of {key} cannot be made again, as {why}"));
        }
        let lost = checkpoints.tips().find(|tip| !self.objects.contains(*tip));
        lost.map(|commit| format!("{LACKING} the commit {commit:.8}"))
    }
}
