//! Finds the runs that may need waking, without looking at the thousands that cannot.
//!
//! A log is opened only when no leader is present and there is no summary, which is once per crash.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use futures::StreamExt;

use super::Cause;
use super::policy::{Tries, Verdict};
use crate::config::{Project, ServeSettings};
use crate::engine::{RunDir, Runs};
use crate::error::{Error, Result};
use crate::journal::{RunId, RunState, Status};
use crate::server::cluster_shelf::ClusterShelf;
use crate::server::shelf::{Folder, Shelf};
use crate::server::{Happening, Launcher, Purpose, Sighting};

const TRIES: &str = "supervision";
const RUNS_AT_ONCE: usize = 4;
/// For a run that cannot be read, and for changes that no stir announced.
const LOOK_AGAIN: Duration = Duration::from_secs(300);
/// A run on a cluster is mostly unreadable only until the cluster is back.
const AFTER_AN_OUTAGE: Duration = Duration::from_secs(20);
/// No quota takes longer to reset, so a summary that is this much too old need not be read.
const LONGEST_QUOTA: Duration = Duration::from_secs(32 * 24 * 3600);

pub struct Supervisor {
    runs: Runs,
    launcher: Launcher,
    settings: ServeSettings,
    /// When the runs were last listed, and when they had been stirred by then.
    listed: Option<(DateTime<Utc>, [Option<SystemTime>; 2])>,
    /// Each run's summary, when it was last seen.
    summaries: HashMap<RunId, Option<SystemTime>>,
    /// The runs to look at, and from when.
    agenda: HashMap<RunId, (RunDir, DateTime<Utc>)>,
}

#[derive(Default)]
struct Look {
    happening: Option<Happening>,
    again: Option<DateTime<Utc>>,
}

impl Supervisor {
    pub fn of(project: &Project, settings: ServeSettings) -> Result<Self> {
        Ok(Self {
            runs: Runs::of(project)?,
            launcher: Launcher::of(project)?,
            settings,
            listed: None,
            summaries: HashMap::new(),
            agenda: HashMap::new(),
        })
    }

    pub async fn tick(&mut self, now: DateTime<Utc>) -> Vec<Happening> {
        let noticed = self.notice_changes(now).await;
        let mut happenings = Vec::from_iter(noticed.err().map(Happening::from));
        let due = self.agenda.extract_if(|_, (_, from)| *from <= now);
        let due: Vec<_> = due.map(|(_, (run, _))| run).collect();
        let looks = futures::stream::iter(due).map(async |run| {
            let summary = run.touched_at();
            (self.look_at(&run, now).await, summary, run)
        });
        for (look, summary, run) in looks.buffer_unordered(RUNS_AT_ONCE).collect::<Vec<_>>().await {
            let Look { happening, again } = look.unwrap_or_else(|error| {
                let error =
                    Error { message: format!("run {}: {error}", run.id), location: None, ..error };
                let wait = if run.shared().is_some() { AFTER_AN_OUTAGE } else { LOOK_AGAIN };
                Look { happening: Some(error.into()), again: Some(now + wait) }
            });
            happenings.extend(happening);
            self.summaries.insert(run.id.clone(), summary);
            self.agenda.extend(again.map(|again| (run.id.clone(), (run, again))));
        }
        happenings
    }

    async fn notice_changes(&mut self, now: DateTime<Utc>) -> Result<()> {
        let stirred = self.runs.stirred_at().await?;
        if self
            .listed
            .is_some_and(|(at, then)| then == stirred && (at..at + LOOK_AGAIN).contains(&now))
        {
            return Ok(());
        }
        let too_old = SystemTime::from(now - self.settings.max_age.0 - LONGEST_QUOTA);
        let runs = self.runs.all().await?;
        self.listed = Some((now, stirred));
        let known = std::mem::take(&mut self.summaries);
        for run in runs {
            let summary = run.touched_at();
            self.summaries.insert(run.id.clone(), summary);
            if known.get(&run.id) != Some(&summary) && summary.is_none_or(|at| at > too_old) {
                self.agenda.insert(run.id.clone(), (run, DateTime::<Utc>::MIN_UTC));
            }
        }
        Ok(())
    }

    async fn look_at(&self, run: &RunDir, now: DateTime<Utc>) -> Result<Look> {
        let next_tick = Look { happening: None, again: Some(DateTime::<Utc>::MIN_UTC) };
        if run.is_attended().await? {
            return Ok(next_tick);
        }
        // Opening the log of a run that was deleted would make a new one.
        if !run.exists().await? {
            return Ok(Look::default());
        }
        // Resuming an imported run does what its file says, which takes a person.
        if run.is_unclaimed() {
            return Ok(Look::default());
        }
        let status = run.status().await?;
        match Cause::of(&status) {
            Some(cause) => self.wake(run, &status, cause, now).await,
            None if status.stop.state == RunState::Running => Ok(next_tick),
            None => Ok(Look::default()),
        }
    }

    async fn wake(
        &self,
        dir: &RunDir,
        status: &Status,
        cause: Cause,
        now: DateTime<Utc>,
    ) -> Result<Look> {
        let judge = |slot: &mut Option<Tries>| {
            let mut tries = slot.clone().unwrap_or_default();
            let verdict = tries.judge(cause, status, &self.settings, now);
            *slot = Some(tries).filter(|tries| *tries != Tries::default());
            Ok(verdict)
        };
        let expected = dir.expect_leader().await?;
        let shelf: Box<dyn Shelf> = match dir.shared() {
            None => Box::new(Folder(dir.path.clone())),
            // Another `serve` has got there first.
            Some(_) if expected.is_none() => return Ok(Look { happening: None, again: Some(now) }),
            Some(run) => Box::new(ClusterShelf {
                cluster: Arc::clone(run.connection().settings()),
                parent: run.belongings(),
            }),
        };
        let run = dir.id.clone();
        Ok(match shelf.update(TRIES, judge).await? {
            Verdict::Leave => Look::default(),
            Verdict::NotBefore(time) => Look { happening: None, again: Some(time) },
            Verdict::GiveUp { why } => {
                Look { happening: Some(Happening::GaveUp { run, cause, why }), again: None }
            }
            Verdict::Wake => {
                let keeps_deadline = cause.keeps_deadline(status, &self.settings);
                let purpose = Purpose::Waking { run: Sighting::of(status), keeps_deadline };
                let woken = self.launcher.take_over(&run, status.tenure.headless, &[], purpose);
                let happening = match woken.await {
                    Ok(woken) => woken.map(|run| Happening::Woke { run, cause }),
                    Err(error) => {
                        let reason = error.to_string();
                        Some(Happening::NotWoken { run, cause, reason, hint: error.hint })
                    }
                };
                Look { happening, again: Some(now) }
            }
        })
    }
}
