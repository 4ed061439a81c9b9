//! Whether and when a stopped run is woken. Nothing here reads a clock or a file.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::config::ServeSettings;
use crate::flows::triage::TRIAGE;
use crate::journal::{RunState, Status};
use crate::limits::{QUOTA_PROBES, WAKE_TRIES};
use crate::server::shelf::Document;

/// After the first restart or failed try. Each further wait is four times as long.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(600);
/// Before asking a provider that gave no reset time. Each further wait is twice as long.
const FIRST_PROBE: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Crash,
    Quota,
    Answer,
}

/// What has been tried for one run. Each try is noted first, so dying in one does not hide it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tries {
    /// The tenure in which `restarts` and `probes` are counted.
    since: DateTime<Utc>,
    restarts: u32,
    probes: u32,
    /// The time of the event after which `launches` are counted. One that works adds an event.
    stopped_at: DateTime<Utc>,
    launches: u32,
    last_launch: DateTime<Utc>,
    has_given_up: bool,
}

impl Document for Tries {
    const VERSION: u32 = 1;
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Leave,
    NotBefore(DateTime<Utc>),
    Wake,
    /// Given once, and `Leave` from then on.
    GiveUp {
        why: String,
    },
}

impl Cause {
    /// `None` for a run that is at work, has ended, waits for a person or was stopped by one.
    pub fn of(status: &Status) -> Option<Self> {
        let is_out_of_quota = status.stop.resume_at.is_some() || status.tenure.quota_reset_unknown;
        match status.stop.state {
            RunState::Interrupted if status.tenure.crashed => Some(Self::Crash),
            RunState::Waiting | RunState::Paused | RunState::Failed if status.has_news => {
                Some(Self::Answer)
            }
            RunState::Paused if is_out_of_quota => Some(Self::Quota),
            _ => None,
        }
    }

    /// A run that is woken with a deadline that has passed pauses at once, and so says why it rests.
    pub fn keeps_deadline(self, status: &Status, settings: &ServeSettings) -> bool {
        !is_asked_past_deadline(status) && (self == Self::Crash || !settings.wake_after_deadline)
    }
}

/// Whether the deadline has passed, and no person has asked for more work since.
pub fn is_out_of_time(status: &Status, now: DateTime<Utc>) -> bool {
    status.tenure.deadline.is_some_and(|deadline| deadline <= now)
        && !is_asked_past_deadline(status)
}

/// Whatever a person does at a triage gate asks for the reply or the fix that follows.
fn is_asked_past_deadline(status: &Status) -> bool {
    let is_late = status.tenure.deadline.is_some_and(|deadline| deadline <= status.updated_at);
    status.workflow == TRIAGE && status.has_news && is_late
}

impl Tries {
    /// Changes only with `Wake` and `GiveUp`.
    pub fn judge(
        &mut self,
        cause: Cause,
        status: &Status,
        settings: &ServeSettings,
        now: DateTime<Utc>,
    ) -> Verdict {
        let mut tries = self.clone().brought_up_to(status);
        let is_probe = cause == Cause::Quota && status.stop.resume_at.is_none();
        let ready = match status.stop.resume_at {
            Some(reset) if cause == Cause::Quota => reset,
            _ if is_probe && tries.launches == 0 && tries.probes < QUOTA_PROBES => {
                status.updated_at + FIRST_PROBE * (1 << tries.probes)
            }
            _ => status.updated_at.max(tries.last_launch).min(now),
        };
        let would_stay_paused = status.stop.state == RunState::Paused
            && cause.keeps_deadline(status, settings)
            && status.tenure.deadline.is_some_and(|deadline| deadline <= now.max(ready));
        // A leader that died while it slept out a quota had nothing to write until the reset.
        let last_alive = status.quota_resets.values().copied().fold(ready, DateTime::max);
        if tries.has_given_up || would_stay_paused || now > last_alive + settings.max_age.0 {
            return Verdict::Leave;
        }
        let restarts = if cause == Cause::Crash { tries.restarts } else { 0 };
        let why = match tries.launches {
            WAKE_TRIES.. => Some(format!("it could not be resumed in {WAKE_TRIES} tries")),
            0 if cause == Cause::Crash && restarts >= settings.restarts => Some(match restarts {
                0 => "it crashed, and serve.restarts is 0".to_owned(),
                _ => format!("it has crashed {} times", restarts + 1),
            }),
            0 if is_probe && tries.probes >= QUOTA_PROBES => {
                Some(format!("its provider is still out of quota after {QUOTA_PROBES} tries"))
            }
            _ => None,
        };
        if let Some(why) = why {
            *self = Self { has_given_up: true, ..tries };
            return Verdict::GiveUp { why };
        }
        let start = ready.max(tries.last_launch + wait_after(tries.launches.max(restarts)));
        if now < start {
            return Verdict::NotBefore(start);
        }
        if tries.launches == 0 {
            tries.restarts += u32::from(cause == Cause::Crash);
            tries.probes += u32::from(is_probe);
        }
        *self = Self { launches: tries.launches + 1, last_launch: now, ..tries };
        Verdict::Wake
    }

    fn brought_up_to(self, status: &Status) -> Self {
        let (since, stopped_at) = (status.tenure.since, status.updated_at);
        if self.since != since {
            Self { since, stopped_at, ..Self::default() }
        } else if self.stopped_at != stopped_at {
            Self { stopped_at, launches: 0, has_given_up: false, ..self }
        } else {
            self
        }
    }
}

fn wait_after(tries: u32) -> Duration {
    let Some(earlier) = tries.checked_sub(1) else { return Duration::ZERO };
    FIRST_WAIT.saturating_mul(4_u32.saturating_pow(earlier)).min(LONGEST_WAIT)
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;

    use super::*;
    use crate::config::Layers;

    const START: DateTime<Utc> = DateTime::from_timestamp_nanos(2_000_000_000_000_000_000);

    fn stopped(state: RunState) -> Status {
        let mut status = Status { updated_at: START, ..Status::default() };
        (status.stop.state, status.tenure.crashed) = (state, state == RunState::Interrupted);
        status
    }

    /// The seconds that pass before each try, where a try that `works` ends in the same stop again.
    fn waits(mut status: Status, works: bool) -> (Vec<i64>, Verdict) {
        let settings = Layers::default().settings().unwrap().serve;
        let (mut tries, mut waits, mut now, mut last) = (Tries::default(), vec![], START, START);
        loop {
            match tries.judge(Cause::of(&status).unwrap(), &status, &settings, now) {
                Verdict::NotBefore(time) => now = time,
                Verdict::Wake => {
                    waits.push((now - std::mem::replace(&mut last, now)).num_seconds());
                    if works {
                        status.updated_at = now + TimeDelta::milliseconds(1);
                    }
                }
                verdict => return (waits, verdict),
            }
        }
    }

    fn gives_up(why: &str) -> Verdict {
        Verdict::GiveUp { why: why.to_owned() }
    }

    #[test]
    fn restarts_and_failed_launches_are_spaced_out_and_bounded() {
        let (crashed, spaced) = (stopped(RunState::Interrupted), vec![0, 2, 8, 32, 128]);
        assert_eq!(
            waits(crashed.clone(), true),
            (spaced.clone(), gives_up("it has crashed 6 times"))
        );
        assert_eq!(waits(crashed, false), (spaced, gives_up("it could not be resumed in 5 tries")));
    }

    #[test]
    fn a_quota_with_no_known_reset_is_tried_ever_more_rarely_and_not_past_the_deadline() {
        let mut status = stopped(RunState::Paused);
        status.tenure.quota_reset_unknown = true;
        let hours = |status| Vec::from_iter(waits(status, true).0.iter().map(|wait| wait / 3600));
        assert_eq!(hours(status.clone()), [1, 2, 4, 8, 16]);
        status.tenure.deadline = Some(START + TimeDelta::hours(6));
        assert_eq!(hours(status), [1, 2]);
    }

    #[test]
    fn only_an_act_at_a_triage_gate_after_the_deadline_lifts_it() {
        let settings = Layers::default().settings().unwrap().serve;
        let verdict = |workflow: &str, minutes_late| {
            let mut status = stopped(RunState::Paused);
            (status.workflow, status.has_news) = (workflow.to_owned(), true);
            status.tenure.deadline = Some(START - TimeDelta::minutes(minutes_late));
            Tries::default().judge(Cause::Answer, &status, &settings, START + TimeDelta::hours(1))
        };
        assert_eq!(verdict(TRIAGE, 1), Verdict::Wake);
        assert_eq!(verdict(TRIAGE, -1), Verdict::Leave);
        assert_eq!(verdict("deliver", 1), Verdict::Leave);
    }

    #[test]
    fn a_crash_grows_old_only_from_the_end_of_a_wait_for_a_quota() {
        let settings = Layers::default().settings().unwrap().serve;
        let mut status = stopped(RunState::Interrupted);
        let later = START + TimeDelta::days(5);
        let judge =
            |status: &Status| Tries::default().judge(Cause::Crash, status, &settings, later);
        assert_eq!(judge(&status), Verdict::Leave);
        status.quota_resets.insert("weekly".to_owned(), later);
        assert_eq!(judge(&status), Verdict::Wake);
    }
}
