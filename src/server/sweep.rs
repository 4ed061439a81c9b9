//! `gc`: works out what finished runs have left that nobody needs, and removes it.
//!
//! Invariant: a run is judged again just before anything of it goes, and only what was shown goes.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::amounts::{counted, name_of};
use super::schedule::{Firing, Outcome, Schedules};
use crate::config::Project;
use crate::engine::{RunDir, Runs, SharedBranch};
use crate::error::{ErrorKind, Result};
use crate::flows::Job;
use crate::flows::history::{Trace, TraceKind, traces_of};
use crate::flows::triage::leftovers;
use crate::journal::{Event, RunId, RunState, Seq, Status};
use crate::workspace::{Integration, Remains, Repository};

/// One thing that goes or stays. This is public JSON: fields are only ever added.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Entry {
    pub run: RunId,
    pub kind: TraceKind,
    pub name: String,
    /// Why it stays.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

pub struct Sweep<'a> {
    project: &'a Project,
    /// A run that has changed since is too young. `None` is for runs that a person has named.
    cutoff: Option<DateTime<Utc>>,
    remains: Remains,
    /// Runs that a schedule or another run is going to read, and why.
    needed: HashMap<RunId, String>,
    unlanded: Vec<String>,
    /// On a cluster, the runs that have the latest of an integration branch.
    latest: Vec<RunId>,
}

/// `hold` says why the run's log and checkpoints stay.
#[derive(Default)]
struct Judgement {
    traces: Vec<Trace>,
    hold: Option<String>,
    is_young: bool,
}

impl<'a> Sweep<'a> {
    pub async fn of(project: &'a Project, cutoff: Option<DateTime<Utc>>) -> Result<Self> {
        let (mut remains, mut unlanded) = (Remains::default(), Vec::new());
        if let Ok(repo) = Repository::of(project) {
            remains = repo.remains(&project.worktrees_dir()?).await?;
            if let Ok(integration) = Integration::of_checkout(repo).await {
                let commits = integration.unlanded().await.unwrap_or_default();
                unlanded.extend(commits.iter().map(|delivered| delivered.commit.to_string()));
            }
        }
        let latest = SharedBranch::sources(project).await?;
        Ok(Self { project, cutoff, remains, needed: needed(project).await?, unlanded, latest })
    }

    /// What would go, and what stays for a better reason than its age.
    pub async fn look_at(&self, dir: &RunDir) -> Result<Vec<Entry>> {
        Ok(self.judge(dir).await?.entries(dir))
    }

    /// Removes those of `shown` that can still go, and returns them.
    pub async fn clear(&self, dir: &RunDir, shown: &[Entry]) -> Result<Vec<Entry>> {
        let judgement = self.judge(dir).await?;
        // Nothing can resume the run or reopen a gate while this process has its log.
        let Some(_alone) = dir.seclude().await? else { return Ok(Vec::new()) };
        let mut due = judgement.entries(dir);
        due.retain(|entry| entry.reason.is_none() && shown.contains(entry));
        for entry in &due {
            match judgement.traces.iter().find(|trace| trace.name == entry.name) {
                Some(trace) => trace.remove(self.project).await?,
                None => dir.remove().await?,
            }
        }
        Ok(due)
    }

    async fn judge(&self, dir: &RunDir) -> Result<Judgement> {
        let untouched =
            |why: String, is_young| Ok(Judgement { hold: Some(why), is_young, traces: Vec::new() });
        if dir.is_attended().await? {
            return untouched("it is running".to_owned(), self.cutoff.is_some());
        }
        let (id, status) = (&dir.id, dir.status().await);
        let updated_at = status.as_ref().ok().map(|status| status.updated_at);
        let is_young = updated_at.zip(self.cutoff).is_some_and(|(at, cutoff)| at > cutoff);
        match &status {
            Ok(status) if !status.stop.state.is_final() => {
                let state = name_of(status.stop.state);
                let why =
                    format!("it can be resumed ({state}); `gangline cancel {id}` gives it up");
                return untouched(why, is_young);
            }
            // A log of a newer format is not damaged, and may well be resumable.
            Err(error) if error.kind == ErrorKind::Input => {
                return untouched(error.to_string(), false);
            }
            Err(error) if self.cutoff.is_some() => {
                return untouched(format!("{error}{}", self.anyway(id)), false);
            }
            _ => {}
        }
        let traces = traces_of(self.project, &self.remains, dir).await?;
        let hold = match (self.needed.get(id), status) {
            (Some(why), _) => Some(why.clone()),
            _ if traces.iter().any(|trace| trace.hold.is_some()) => {
                Some("some of its work is not merged".to_owned())
            }
            (None, Ok(status)) if self.cutoff.is_some() && !is_young => {
                self.use_for(dir, &status).await.map(|why| why + &self.anyway(id))
            }
            _ => None,
        };
        Ok(Judgement { traces, hold, is_young })
    }

    /// What a person may still want the log of a finished run for.
    async fn use_for(&self, dir: &RunDir, status: &Status) -> Option<String> {
        let commits = status.items.iter().filter_map(|item| item.outcome.commit.as_deref());
        let commits: Vec<_> = commits.collect();
        if self.unlanded.iter().any(|unlanded| commits.contains(&unlanded.as_str())) {
            return Some("its work is not landed".to_owned());
        }
        if dir.shared().is_some() && !commits.is_empty() && !self.has_all(&commits).await {
            return Some("its work is not in this clone".to_owned());
        }
        if self.latest.contains(&dir.id) {
            return Some("runs in other clones build on it".to_owned());
        }
        match leftovers(dir).await.map(|findings| findings.len()) {
            Ok(0) => None,
            Ok(open) => {
                Some(format!("it has {} for `triage --from`", counted(open, "open finding")))
            }
            Err(error) => Some(error.to_string()),
        }
    }

    async fn has_all(&self, commits: &[&str]) -> bool {
        let Ok(repo) = Repository::of(self.project) else { return false };
        let found = repo.types_of(commits).await.unwrap_or_default();
        commits.iter().all(|commit| found.contains_key(*commit))
    }

    fn anyway(&self, run: &RunId) -> String {
        self.cutoff.map(|_| format!("; `gangline gc {run}` removes it anyway")).unwrap_or_default()
    }
}

impl Judgement {
    /// In the order of removal: the log goes last, as it is what leads `gc` to the rest.
    fn entries(&self, dir: &RunDir) -> Vec<Entry> {
        let entry = |kind, name: &str, reason: &Option<String>| Entry {
            run: dir.id.clone(),
            kind,
            name: name.to_owned(),
            reason: reason.clone(),
        };
        let log_goes = self.hold.is_none() && !self.is_young;
        let traces = self.traces.iter().filter(|it| log_goes || it.kind != TraceKind::Checkpoints);
        let traces = traces.map(|trace| entry(trace.kind, &trace.name, &trace.hold));
        let log = (!self.is_young).then(|| entry(TraceKind::Run, dir.id.as_str(), &self.hold));
        traces.chain(log).collect()
    }
}

async fn needed(project: &Project) -> Result<HashMap<RunId, String>> {
    let mut needed = HashMap::new();
    for schedule in Schedules::of(project)?.list().await?.schedules {
        let starting = schedule.last.as_ref().filter(|last| last.outcome == Outcome::Starting);
        let latest = schedule.firings.iter().find_map(|firing: &Firing| firing.outcome.run());
        for run in latest.into_iter().chain(starting.map(|firing| &firing.id)) {
            needed.insert(
                run.clone(),
                format!("it is the last run of the schedule {}", schedule.name),
            );
        }
    }
    for dir in Runs::of(project)?.all().await? {
        let is_learning = |it: Status| it.workflow == "learn" && !RunState::is_final(it.stop.state);
        if !dir.status().await.is_ok_and(is_learning) {
            continue;
        }
        let first = dir.each_record(Some(Seq(1)), |record| {
            if let Event::RunStarted(started) = record.event
                && let Ok(Job::Learn(job)) = serde_json::from_value(started.job)
            {
                needed.insert(job.source, format!("run {} is learning from it", dir.id));
            }
        });
        first.await?;
    }
    Ok(needed)
}
