//! Fires what is due. Any number of processes may do so at once, and each may die at any point.
//!
//! A firing is recorded as starting, with its id, before anything starts. Whoever then holds that
//! id's berth, and on a cluster its lease, looks for the run, launches it only if it is not there,
//! and records the outcome.

use std::time::Duration;

use chrono::{DateTime, Utc};
use futures::StreamExt;

use super::model::Schedule;
use super::{Firing, Name, Outcome, Schedules};
use crate::cluster::Key;
use crate::config::Project;
use crate::engine::{RunDir, Runs};
use crate::error::{Error, Result};
use crate::journal::{RunId, RunState, Status};
use crate::server::launch::Berth;
use crate::server::{Happening, Launcher, Purpose, Sighting};
use crate::workspace::Lock;

const LAUNCHES_AT_ONCE: usize = 8;
/// For a leader's status. One that was suspended never gives it.
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Scheduler {
    schedules: Schedules,
    launcher: Launcher,
    runs: Runs,
    project: Project,
}

/// What a firing does about the run of the one before it.
enum Succession {
    StartAnew,
    Resume(Sighting),
    Settled(Outcome),
}

impl Scheduler {
    pub fn of(project: &Project) -> Result<Self> {
        let (schedules, launcher) = (Schedules::of(project)?, Launcher::of(project)?);
        Ok(Self { schedules, launcher, runs: Runs::of(project)?, project: project.clone() })
    }

    pub async fn tick(&self, now: DateTime<Utc>) -> Vec<Happening> {
        let names = match self.schedules.shelf.names().await {
            Ok(names) => names,
            Err(error) => return vec![error.into()],
        };
        let ticks = futures::stream::iter(names).map(async |name| {
            let mut happenings = Vec::new();
            let ticked = self.tick_one(&name, now, &mut happenings).await;
            happenings.extend(ticked.err().map(Happening::from));
            happenings
        });
        ticks.buffered(LAUNCHES_AT_ONCE).concat().await
    }

    /// Whatever the time, and even if the schedule is paused.
    pub async fn fire_by_hand(&self, name: &Name, now: DateTime<Utc>) -> Result<Vec<Happening>> {
        // A cluster's shelf may apply a change again, if its acknowledgement was lost.
        let id = RunId::random();
        let record = |schedule: &mut Schedule| {
            if schedule.starting().is_none() && schedule.firings.iter().all(|it| it.id != id) {
                let firing = schedule.record(now, now, Outcome::Starting);
                firing.id.clone_from(&id);
                firing.by_hand = true;
            }
            Ok(())
        };
        let Some(firing) = self.schedules.change(name, record).await?.last else {
            return Ok(Vec::new());
        };
        let settled = self.settle(name.as_str(), firing.id, now).await?.ok_or_else(|| {
            Error::failed(format!("another process is starting `{name}` at this moment"))
                .hint(format!("`gangline schedule list {name}` shows what becomes of it"))
        })?;
        Ok(vec![settled])
    }

    async fn tick_one(
        &self,
        name: &str,
        now: DateTime<Utc>,
        told: &mut Vec<Happening>,
    ) -> Result<()> {
        loop {
            let advance = |slot: &mut Option<Schedule>| {
                let Some(schedule) = slot else { return Ok((None, None, false)) };
                let is_left_over = schedule.starting().is_some();
                let missed = schedule.advance(now)?.map(|missed| fired(name, schedule, missed));
                Ok((missed, schedule.starting().map(|firing| firing.id.clone()), is_left_over))
            };
            let (missed, starting, is_left_over) =
                self.schedules.shelf.update(name, advance).await?;
            told.extend(missed);
            let Some(id) = starting else { return Ok(()) };
            let Some(settled) = self.settle(name, id, now).await? else { return Ok(()) };
            told.push(settled);
            // One that a dead process left must not use up this tick.
            if !is_left_over {
                return Ok(());
            }
        }
    }

    /// `None` if another process is settling the firing, or has.
    async fn settle(&self, name: &str, id: RunId, now: DateTime<Utc>) -> Result<Option<Happening>> {
        let _lease = match self.runs.bucket().await? {
            Some(bucket) => match bucket.try_lease(&Key::new("launch").child(&id)).await? {
                None => return Ok(None),
                lease => lease,
            },
            None => None,
        };
        // The berth is not enough: its file moves to the run before the outcome is recorded.
        let settling = Lock::at(self.project.runs_dir()?.with_file_name("settling").join(name));
        let Some(_settling) = settling.try_take()? else { return Ok(None) };
        let Some(berth) = self.launcher.berth(id.clone())? else { return Ok(None) };
        let shelf = &self.schedules.shelf;
        let schedule = shelf.read::<Schedule>(name).await?;
        let starting = schedule.as_ref().and_then(Schedule::starting).filter(|it| it.id == id);
        let Some((schedule, firing)) = schedule.as_ref().zip(starting) else {
            berth.clear();
            return Ok(None);
        };
        let outcome = match self.start(&berth, name, schedule, firing, now).await {
            Ok(outcome) => outcome,
            // A leader can die between making its run and saying so.
            Err(error) => match self.find(&id).await? {
                Some(_) => Outcome::Started { run: id },
                None => Outcome::Failed { reason: error.to_string(), hint: error.hint },
            },
        };
        let firing = Firing { outcome, ..firing.clone() };
        let record = |slot: &mut Option<Schedule>| {
            slot.iter_mut().for_each(|schedule| schedule.settle(&firing));
            Ok(())
        };
        shelf.update(name, record).await?;
        berth.clear();
        Ok(Some(fired(name, schedule, firing)))
    }

    async fn start(
        &self,
        berth: &Berth,
        name: &str,
        Schedule { definition, predecessor, .. }: &Schedule,
        firing: &Firing,
        now: DateTime<Utc>,
    ) -> Result<Outcome> {
        if self.find(&firing.id).await?.is_some() {
            return Ok(Outcome::Started { run: firing.id.clone() });
        }
        let predecessor = match predecessor {
            Some(run) => self.find(run).await?,
            None => None,
        };
        let resumed = match &predecessor {
            None => None,
            Some(run) => match succession(run, firing).await? {
                Succession::StartAnew => None,
                Succession::Resume(seen) => Some(seen),
                Succession::Settled(outcome) => return Ok(outcome),
            },
        };
        if !definition.is_in_time(firing.due, now)? {
            return Ok(Outcome::Missed { times: 1 });
        }
        let folder = self.schedules.base.join(&definition.folder);
        if Project::discover(&folder).and_then(|it| it.runs_dir()) != self.project.runs_dir() {
            return Err(Error::input(format!("{} is no longer in the project", folder.display()))
                .hint("add the schedule again, with --replace, from where it should run"));
        }
        let purpose = Purpose::Firing {
            schedule: name.to_owned(),
            deadline: definition.deadline(firing.due, now)?,
            predecessor: resumed.clone(),
        };
        let launched = berth.launch(&folder, &definition.command, purpose).await;
        let is_led = match &predecessor {
            Some(run) => run.is_attended().await?,
            None => false,
        };
        Ok(match (launched, resumed) {
            (Ok(Some(run)), None) => Outcome::Started { run },
            (Ok(None), None) => Outcome::NothingToDo,
            (Ok(Some(run)), Some(_)) => Outcome::Resumed { run },
            // Somebody else got to the predecessor first.
            (Ok(None), Some(seen)) => Outcome::StillRunning { run: seen.run },
            (Err(_), Some(seen)) if is_led => Outcome::StillRunning { run: seen.run },
            (Err(error), _) => return Err(error),
        })
    }

    async fn find(&self, id: &RunId) -> Result<Option<RunDir>> {
        Ok(self.runs.all().await?.into_iter().find(|run| run.id == *id))
    }
}

async fn succession(predecessor: &RunDir, firing: &Firing) -> Result<Succession> {
    let (run, is_led) = (predecessor.id.clone(), predecessor.is_attended().await?);
    let status = match is_led {
        true => tokio::time::timeout(PATIENCE, predecessor.status()).await.ok(),
        false => Some(predecessor.status().await),
    };
    Ok(match status.and_then(Result::ok) {
        Some(status) if status.tenure.firing.as_ref() == Some(&firing.id) => {
            Succession::Settled(Outcome::Resumed { run })
        }
        _ if is_led => Succession::Settled(Outcome::StillRunning { run }),
        Some(status) => succession_to(&status),
        // A damaged run must not stop its schedule for good.
        None => Succession::StartAnew,
    })
}

fn succession_to(status: &Status) -> Succession {
    let (run, resume) = (status.run.clone(), Succession::Resume(Sighting::of(status)));
    match status.stop.state {
        RunState::Running => Succession::Settled(Outcome::StillRunning { run }),
        RunState::Paused => resume,
        RunState::Interrupted if status.tenure.crashed => resume,
        RunState::Waiting | RunState::Failed if status.has_news => resume,
        // A new run would pay for the same work again, to ask the same question.
        RunState::Waiting | RunState::Failed if !status.gates.is_empty() => {
            Succession::Settled(Outcome::StillWaiting { run })
        }
        RunState::Waiting => resume,
        // A run's stories and settings are fixed, so one that keeps failing would hold all else up.
        RunState::Failed | RunState::Interrupted | RunState::Done | RunState::Cancelled => {
            Succession::StartAnew
        }
    }
}

fn fired(name: &str, schedule: &Schedule, firing: Firing) -> Happening {
    let is_repeat = schedule.repeats_itself(&firing);
    Happening::Fired { schedule: name.to_owned(), firing, is_repeat }
}
