//! What to do when a provider fails: wait, turn to a fallback, or stop. No failure here ever fails
//! an item or costs it an attempt.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use chrono::{DateTime, Local, Utc};

use super::throttle::{Lane, Throttle};
use crate::clock;
use crate::engine::{Ctx, Flow, Halt};
use crate::error::Error;
use crate::journal::{ModelFailed, RunState, Stop};
use crate::llm::{ProviderError, Route, Trouble};

const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// A server that asks for a longer wait than this is out of quota, whatever it calls it.
const LONGEST_RATE_LIMIT: Duration = Duration::from_secs(300);
/// Waits in a row before a fallback takes over, and how long it then has the work.
const WAITS_BEFORE_FALLBACK: u32 = 3;
const BENCHED_FOR: Duration = Duration::from_secs(120);
/// A provider that has never answered is more likely set up wrongly than down.
const WAITS_BEFORE_FIRST_REPLY: u32 = 5;

/// This leader's experience of one provider.
pub struct Line {
    pub throttle: Throttle,
    patience: Duration,
    outage: Cell<Option<Outage>>,
    benched_until: Cell<Option<DateTime<Utc>>>,
    /// Why it is not tried again before a person resumes the run.
    given_up: RefCell<Option<Halt>>,
}

#[derive(Clone, Copy)]
struct Outage {
    since: DateTime<Utc>,
    waits: u32,
    retry_at: DateTime<Utc>,
}

pub enum Verdict {
    TryAgain,
    Full,
}

/// The first provider that can be called, after waiting for one if need be.
pub async fn choose<'a>(ctx: &Ctx, lines: &[(&'a Route, &'a Line)]) -> Flow<(&'a Route, &'a Line)> {
    loop {
        let mut open = lines.iter().filter(|(route, line)| line.is_open(ctx, route));
        let in_favour =
            open.clone().find(|(_, line)| line.benched_until.get() < Some(clock::now()));
        if let Some(chosen) = in_favour.or(open.next()) {
            return Ok(*chosen);
        }
        let waiting = lines.iter().filter(|(_, line)| line.given_up.borrow().is_none());
        let resets =
            waiting.filter_map(|(route, _)| Some((reset_of(ctx, route)?, &route.provider)));
        match resets.min() {
            Some((reset, _)) if ctx.deadline().is_none_or(|deadline| reset < deadline) => {
                ctx.sleep_until(reset).await?;
            }
            Some((reset, provider)) => {
                let time = reset.with_timezone(&Local).format("%a %H:%M");
                let reason = format!("{provider} is out of quota until {time}, past the deadline");
                return Err(pause(ctx, reason, Some(reset)));
            }
            None => {
                let first = lines.iter().find_map(|(_, line)| line.given_up.borrow().clone());
                return Err(first.unwrap_or_else(|| Error::failed("no provider is set up").into()));
            }
        }
    }
}

impl Line {
    /// `patience` is how long an outage is waited out.
    pub fn new(lanes: usize, patience: Duration) -> Self {
        Self {
            throttle: Throttle::new(lanes),
            patience,
            outage: Cell::new(None),
            benched_until: Cell::new(None),
            given_up: RefCell::new(None),
        }
    }

    pub fn is_open(&self, ctx: &Ctx, route: &Route) -> bool {
        self.given_up.borrow().is_none() && reset_of(ctx, route) < Some(clock::now())
    }

    pub fn answered(&self, lane: Lane<'_>) {
        self.outage.set(None);
        lane.succeeded();
    }

    /// A CLI can work for an hour and then fail, which is the start of an outage and not its hour.
    pub fn was_working(&self) {
        self.outage.set(None);
    }

    pub async fn failed(
        &self,
        ctx: &Ctx,
        lane: Lane<'_>,
        route: &Route,
        ProviderError { kind, message, maybe_billed }: ProviderError,
        has_fallback: bool,
    ) -> Flow<Verdict> {
        let (now, provider) = (clock::now(), route.provider.to_string());
        let kind = match kind {
            Trouble::Transient { retry_after: Some(wait) } if wait > LONGEST_RATE_LIMIT => {
                let wait = chrono::TimeDelta::from_std(wait).ok();
                Trouble::Quota { resets_at: wait.and_then(|wait| now.checked_add_signed(wait)) }
            }
            kind => kind,
        };
        let (mut retry_at, mut verdict) = (None, Ok(Verdict::TryAgain));
        let resume = format!("gangline resume {}", ctx.run());
        let stop = |hint: String| Halt::from(Error::failed(&message).hint(hint));
        match kind {
            Trouble::Transient { retry_after } => {
                let outage = self.extend_outage(now, retry_after);
                let known_good =
                    retry_after.is_some() || ctx.view(|view| view.has_replied(&provider));
                if !known_good && outage.waits > WAITS_BEFORE_FIRST_REPLY {
                    let hint = format!(
                        "check the server and its base_url, then `{resume} --provider {provider}`"
                    );
                    self.given_up.replace(Some(stop(hint)));
                } else if now > outage.since + self.patience {
                    let reason = format!("{provider} has been failing for too long: {message}");
                    self.given_up.replace(Some(pause(ctx, reason, None)));
                } else {
                    if has_fallback && outage.waits >= WAITS_BEFORE_FALLBACK {
                        self.benched_until.set(Some(now + BENCHED_FOR));
                    }
                    retry_at = Some(outage.retry_at);
                    lane.back_off(outage.retry_at);
                }
            }
            // A reset that is already past, by a skewed clock, must not become a busy loop.
            Trouble::Quota { resets_at: Some(reset) } => {
                retry_at = Some(reset.max(self.extend_outage(now, None).retry_at));
                self.outage.update(|outage| {
                    outage.zip(retry_at).map(|(outage, since)| Outage { since, ..outage })
                });
            }
            Trouble::Quota { resets_at: None } => {
                let reason = format!("{provider} is out of quota, with no known reset: {message}");
                self.given_up.replace(Some(pause(ctx, reason, None)));
            }
            Trouble::ContextOverflow => verdict = Ok(Verdict::Full),
            Trouble::KeyRejected => {
                verdict = Err(stop(format!("correct the key, then `{resume}`")))
            }
            Trouble::UnknownModel | Trouble::Rejected => {
                let hint = format!(
                    "correct the provider's settings, then `{resume} --provider {provider}`"
                );
                verdict = Err(stop(hint));
            }
        }
        let out_of_quota = matches!(kind, Trouble::Quota { .. });
        ctx.record(ModelFailed { provider, message, maybe_billed, retry_at, out_of_quota }).await?;
        verdict
    }

    /// Calls that were in flight together and fail together count as one wait.
    fn extend_outage(&self, now: DateTime<Utc>, hint: Option<Duration>) -> Outage {
        let mut outage =
            self.outage.get().unwrap_or(Outage { since: now, waits: 0, retry_at: now });
        if outage.retry_at <= now {
            let doubled = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(outage.waits));
            outage.retry_at = now + doubled.min(LONGEST_WAIT).mul_f64(0.5 + fastrand::f64() / 2.0);
            outage.waits += 1;
        }
        outage.retry_at = outage.retry_at.max(now + hint.unwrap_or_default());
        self.outage.set(Some(outage));
        outage
    }
}

/// From the log, so that a wait for a quota outlasts the leader that began it.
fn reset_of(ctx: &Ctx, route: &Route) -> Option<DateTime<Utc>> {
    ctx.view(|view| view.quota_reset(&route.provider))
}

fn pause(ctx: &Ctx, reason: String, resume_at: Option<DateTime<Utc>>) -> Halt {
    let hint =
        format!("`gangline resume {}` tries again; add --provider NAME to switch", ctx.run());
    Stop { state: RunState::Paused, reason: Some(reason), hint: Some(hint), resume_at }.into()
}
