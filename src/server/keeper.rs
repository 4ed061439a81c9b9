//! The schedules and the supervision of one project, for one tick or for good.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};
use std::convert::Infallible;
use std::time::Duration;

use chrono::{DateTime, Utc};
use futures::future::join_all;

use super::Happening;
use super::notify::{Notice, Notifier};
use super::schedule::{Name, Scheduler};
use super::supervise::{Cause, Supervisor, is_out_of_time};
use crate::clock;
use crate::cluster::{Key, Lease};
use crate::config::{Occasion, Project, Settings};
use crate::engine::Runs;
use crate::error::Result;
use crate::journal::{RunId, RunState, Status, Stop};
use crate::workspace::{Held, Lock};

const SERVING: &str = "serving";
/// Short, since timers stand still while a laptop sleeps and other processes add work at any time.
const TICK: Duration = Duration::from_millis(500);

pub struct Keeper {
    scheduler: Scheduler,
    supervisor: Supervisor,
    notifier: Notifier,
    runs: Runs,
}

impl Keeper {
    pub fn of(project: &Project, settings: &Settings) -> Result<Self> {
        Ok(Self {
            scheduler: Scheduler::of(project)?,
            supervisor: Supervisor::of(project, settings.serve.clone())?,
            notifier: Notifier::new(settings, project),
            runs: Runs::of(project)?,
        })
    }

    /// Each `serve` of the project holds this while it runs.
    pub async fn announce(project: &Project) -> Result<(Held, Option<Lease>)> {
        let here = Self::presence(project)?.share()?;
        let Some(bucket) = Runs::of(project)?.bucket().await? else { return Ok((here, None)) };
        Ok((here, bucket.try_lease(&Key::new(SERVING).child(RunId::random())).await?))
    }

    /// On this machine, or on any of the cluster.
    pub async fn is_serving(project: &Project) -> Result<bool> {
        match Runs::of(project)?.bucket().await? {
            Some(bucket) => Ok(!bucket.holders(&Key::new(SERVING)).await?.is_empty()),
            None => Ok(Self::presence(project)?.is_shared()),
        }
    }

    /// Whoever holds this is the one `serve` of this clone that starts runs.
    pub fn turn(project: &Project) -> Result<Lock> {
        Ok(Lock::at(project.runs_dir()?.with_file_name("keeping")))
    }

    fn presence(project: &Project) -> Result<Lock> {
        Ok(Lock::at(project.runs_dir()?.with_file_name(SERVING)))
    }

    /// Whether a `serve` is there, and goes on with a run that has just been answered.
    pub async fn will_take_up(project: &Project, status: &Status) -> bool {
        Cause::of(status) == Some(Cause::Answer)
            && !is_out_of_time(status, clock::now())
            && Self::is_serving(project).await.unwrap_or(false)
    }

    /// Schedules go first, so that a run that both would resume gets the firing's fresh allowance.
    pub async fn tick(&mut self, now: DateTime<Utc>) -> Vec<Happening> {
        let mut happenings = self.scheduler.tick(now).await;
        happenings.extend(self.supervisor.tick(now).await);
        let unsent = notify(&self.notifier, &happenings).await;
        [happenings, unsent].concat()
    }

    /// Sends no notification, since a person is there.
    pub async fn fire(&self, name: &Name, now: DateTime<Utc>) -> Result<Vec<Happening>> {
        self.scheduler.fire_by_hand(name, now).await
    }

    /// Dropping this at any point harms no run and loses no firing.
    pub async fn keep(self, tell: impl Fn(&Happening)) -> Infallible {
        let Self { scheduler, mut supervisor, notifier, runs } = self;
        let begun = RefCell::new(Vec::new());
        let tell = |happening: &Happening| {
            begun.borrow_mut().extend(happening.run().cloned());
            tell(happening);
        };
        // Apart, so that a slow launch by one does not hold up the other.
        tokio::select! {
            never = repeat(async |now| scheduler.tick(now).await, &notifier, &tell) => never,
            never = repeat(async |now| supervisor.tick(now).await, &notifier, &tell) => never,
            never = repeat(async |_| stops(&runs, &begun).await, &notifier, &tell) => never,
        }
    }
}

/// Takes the runs that have stopped out of `begun`, and says how.
async fn stops(runs: &Runs, begun: &RefCell<Vec<RunId>>) -> Vec<Happening> {
    let mut happenings = Vec::new();
    for run in BTreeSet::from_iter(begun.take()) {
        let stop = async {
            let dir = runs.find(Some(run.as_str())).await?;
            if dir.is_attended().await? {
                return Ok(None);
            }
            dir.status().await.map(|status| Some(status.stop))
        };
        match stop.await {
            Ok(Some(Stop { state, reason, .. })) if state != RunState::Running => {
                happenings.push(Happening::Stopped { run, state, reason });
            }
            Ok(_) => begun.borrow_mut().push(run),
            // The supervisor tells of a run that cannot be read.
            Err(_) => {}
        }
    }
    happenings
}

async fn repeat(
    mut tick: impl AsyncFnMut(DateTime<Utc>) -> Vec<Happening>,
    notifier: &Notifier,
    tell: &impl Fn(&Happening),
) -> Infallible {
    // A damaged file is met on every tick.
    let mut troubles = HashSet::new();
    loop {
        let mut happenings = tick(clock::now()).await;
        happenings.retain(|happening| match happening {
            Happening::Trouble { reason, .. } => troubles.insert(reason.clone()),
            _ => true,
        });
        happenings.iter().for_each(tell);
        notify(notifier, &happenings).await.iter().for_each(tell);
        tokio::time::sleep(TICK).await;
    }
}

/// Tells of what no leader can, because there is none. Returns what went wrong in doing so.
async fn notify(notifier: &Notifier, happenings: &[Happening]) -> Vec<Happening> {
    let notices: Vec<_> =
        happenings.iter().filter_map(|it| notice(&notifier.project, it)).collect();
    let sent = join_all(notices.iter().map(|notice| notifier.send(notice))).await;
    let failures = sent.into_iter().flatten().filter_map(|sent| {
        let reason = format!("cannot notify {}: {}", sent.target, sent.error?);
        Some(Happening::Unsent { reason })
    });
    failures.collect()
}

fn notice(project: &str, happening: &Happening) -> Option<Notice> {
    let (title, next) = match happening {
        Happening::Fired { schedule, firing, is_repeat: false }
            if firing.outcome.needs_attention() =>
        {
            (format!("schedule {schedule} did not run"), format!("schedule list {schedule}"))
        }
        Happening::GaveUp { run, .. } => {
            (format!("run {run} needs you to resume it"), format!("status {run}"))
        }
        _ => return None,
    };
    let message: Vec<_> = [happening.to_string()].into_iter().chain(happening.hint()).collect();
    let notice =
        Notice::new(Occasion::Failure, &format!("{project}: {title}"), &message.join("\n"));
    Some(notice.with_next(format!("gangline {next}")))
}
