//! Follows a run beside its leader, and tells each target what is new to it.

use std::collections::HashSet;
use std::sync::{Arc, Weak};
use std::time::Duration;

use futures::future::join_all;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinHandle;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::Notifier;
use super::news::News;
use super::target::{Patience, Target};
use crate::engine::{OpenRun, RunDir, RunHandle, RunLog};
use crate::journal::{Event, ItemState, Notified, Record, RunState, Status, StepKey};
use crate::limits::{NOTICE_GAPS, NOTICE_SETTLING};

pub struct Watcher {
    dir: RunDir,
    ended: CancellationToken,
    couriers: Vec<JoinHandle<Courier>>,
}

/// Serves one target, so that a slow one holds up no other.
struct Courier {
    target: Target,
    project: String,
    told: HashSet<String>,
    /// Outcomes that came after the leader let go of the log.
    unrecorded: Vec<Notified>,
}

/// Spaces notices further and further apart, for as long as news keeps coming.
#[derive(Default)]
struct Pace {
    last: Option<Instant>,
    gap: Duration,
}

impl Watcher {
    pub fn start(run: &OpenRun, Notifier { project, targets }: Notifier) -> Self {
        let (journal, ended) = (&run.log.journal, CancellationToken::new());
        let follow = |target: Target| {
            let told = journal.view(|view| view.told(&target.name));
            let courier =
                Courier { target, project: project.clone(), told, unrecorded: Vec::new() };
            tokio::spawn(courier.follow(Arc::downgrade(&run.log), journal.listen(), ended.clone()))
        };
        Self { dir: run.dir.clone(), couriers: targets.into_iter().map(follow).collect(), ended }
    }

    /// Tells of the stop, and returns warnings. The log must be closed by now, so that whoever is
    /// told can read and resume the run at once.
    pub async fn finish(self, status: &Status) -> Vec<String> {
        self.ended.cancel();
        let last_word = async |courier: JoinHandle<Courier>| {
            let Ok(mut courier) = courier.await else { return Vec::new() };
            // Whoever sent the signal is there, and wants the process gone.
            if status.stop.state != RunState::Interrupted {
                let outcome = courier.tell(status, Patience::Short).await;
                courier.unrecorded.extend(outcome);
            }
            courier.unrecorded
        };
        let outcomes = join_all(self.couriers.into_iter().map(last_word)).await;
        let failures = outcomes.iter().filter_map(|outcomes| outcomes.last()?.failure());
        let mut warnings: Vec<_> = failures.collect();
        let outcomes = outcomes.concat();
        if !outcomes.is_empty() {
            let record = async { RunHandle::open(&self.dir).await?.record_notices(outcomes).await };
            warnings.extend(record.await.err().map(|why| format!("cannot record a notice: {why}")));
        }
        warnings
    }
}

impl Courier {
    async fn follow(
        mut self,
        log: Weak<RunLog>,
        mut records: UnboundedReceiver<Arc<Record>>,
        ended: CancellationToken,
    ) -> Self {
        let mut pace = Pace::default();
        // The last leader may have been killed before it could tell.
        let mut due = Some(pace.due(Instant::now()));
        loop {
            tokio::select! {
                biased;
                () = ended.cancelled() => return self,
                () = tokio::time::sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => {
                    due = None;
                    let Some(has_failed) = self.tell_live(&log, &ended).await else { continue };
                    pace.sent(Instant::now());
                    due = has_failed.then(|| pace.due(Instant::now()));
                }
                Some(record) = records.recv() => {
                    if may_be_news(&record.event) {
                        due = due.or_else(|| Some(pace.due(Instant::now())));
                    }
                }
            }
        }
    }

    /// Whether it failed, or `None` if there was nothing to tell.
    async fn tell_live(&mut self, log: &Weak<RunLog>, ended: &CancellationToken) -> Option<bool> {
        let status = log.upgrade()?.journal.view(|view| view.status(true));
        if status.stop.state != RunState::Running {
            return None;
        }
        let outcome = self.tell(&status, Patience::Until(ended)).await?;
        let has_failed = outcome.error.is_some();
        match log.upgrade() {
            // A log that cannot be written stops the run with an error of its own.
            Some(log) => drop(log.journal.append(StepKey::default(), None, outcome).await),
            None => self.unrecorded.push(outcome),
        }
        Some(has_failed)
    }

    async fn tell(&mut self, status: &Status, patience: Patience<'_>) -> Option<Notified> {
        let news = News::of(status, &self.target.on, &self.told)?;
        let mut outcome = self.target.deliver(&news.notice(&self.project), patience).await;
        if outcome.error.is_none() {
            outcome.topics = news.topics();
            self.told.extend(outcome.topics.iter().cloned());
        }
        Some(outcome)
    }
}

fn may_be_news(event: &Event) -> bool {
    match event {
        Event::GateOpened(_) => true,
        Event::ItemChanged(changed) => changed.state == ItemState::Failed,
        _ => false,
    }
}

impl Pace {
    /// When news that comes `now` is sent.
    fn due(&self, now: Instant) -> Instant {
        (now + NOTICE_SETTLING).max(self.last.map_or(now, |last| last + self.gap))
    }

    fn sent(&mut self, now: Instant) {
        let (shortest, longest) = (*NOTICE_GAPS.start(), *NOTICE_GAPS.end());
        let was_quiet = self.last.is_none_or(|last| now > last + self.gap + longest);
        self.gap = if was_quiet { shortest } else { longest.min(self.gap * 2) };
        self.last = Some(now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second at which each notice is sent, for gates that open at these seconds.
    fn notices(gates: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let (start, mut pace, mut sent) = (Instant::now(), Pace::default(), Vec::new());
        for opened in gates.into_iter().map(|second| start + Duration::from_secs(second)) {
            if pace.last.is_none_or(|last| opened > last) {
                let due = pace.due(opened);
                pace.sent(due);
                sent.push((due - start).as_secs());
            }
        }
        sent
    }

    #[test]
    fn two_hundred_gates_in_a_hundred_minutes_make_nine_notices() {
        let sent = notices((0..200).map(|gate| gate * 30));
        assert_eq!(sent, [2, 62, 182, 422, 902, 1862, 3662, 5462, 7262]);
    }

    #[test]
    fn after_a_quiet_spell_news_is_prompt_again() {
        assert_eq!(notices([0, 10, 70, 9000, 9010]), [2, 62, 182, 9002, 9062]);
    }
}
