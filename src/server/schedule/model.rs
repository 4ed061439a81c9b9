//! A schedule as it is stored, and how time moves it on. Nothing here reads a clock or a file.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{Firing, Outcome, Timing, Zone};
use crate::config::{Moment, Span};
use crate::error::{Error, Result};
use crate::journal::RunId;
use crate::limits::{FIRINGS_KEPT, MISSES_COUNTED, SCHEDULE_NAME_BYTES};
use crate::server::shelf::Document;

/// No tick comes at the very instant, and cron's come a minute apart.
const ON_TIME: Duration = Duration::from_secs(90);
const RECENT: Duration = Duration::from_secs(2 * 3600);

/// Safe as the name of a file, and as a word of a command.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Name(String);

/// What the user asked for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Definition {
    #[serde(flatten)]
    pub timing: Timing,
    pub tz: Zone,
    /// How late a firing may start.
    pub grace: Span,
    /// What follows `gangline`.
    pub command: Vec<String>,
    /// The command's `--until`, as it was written.
    pub until: Option<String>,
    /// Where the command runs: relative to the repository, so that it can be moved, or absolute.
    pub folder: PathBuf,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    #[serde(flatten)]
    pub definition: Definition,
    pub paused: bool,
    /// Every time up to this one is dealt with. It never moves back, whatever the clock does.
    pub settled_until: DateTime<Utc>,
    /// The run that a firing last set to work.
    pub predecessor: Option<RunId>,
    /// The latest ones, oldest first.
    pub firings: Vec<Firing>,
}

impl Document for Schedule {
    const VERSION: u32 = 1;
}

impl Definition {
    /// A time of day counts from when the firing was due, so that a late start cannot turn tonight's
    /// 22:30 into tomorrow's. A duration counts from `now`.
    pub fn deadline(
        &self,
        due: DateTime<Utc>,
        now: DateTime<Utc>,
    ) -> Result<Option<DateTime<Utc>>> {
        let Some(until) = &self.until else { return Ok(None) };
        let moment: Moment = until.parse().map_err(Error::input)?;
        let from = if matches!(moment, Moment::After(_)) { now } else { due };
        Ok(Some(moment.seen_from(&from.with_timezone(&self.tz.0))))
    }

    /// Whether a firing that was due then may start now.
    pub fn is_in_time(&self, due: DateTime<Utc>, now: DateTime<Utc>) -> Result<bool> {
        Ok(now <= due + self.window() && self.deadline(due, now)?.is_none_or(|end| end > now))
    }

    fn window(&self) -> Duration {
        self.grace.0.max(ON_TIME)
    }
}

impl Schedule {
    pub fn new(definition: Definition, now: DateTime<Utc>) -> Self {
        let firings = Vec::new();
        Self { definition, paused: false, settled_until: now, predecessor: None, firings }
    }

    /// In the past, if nothing has been ticking.
    pub fn next(&self) -> Result<Option<DateTime<Utc>>> {
        let Definition { timing, tz, .. } = &self.definition;
        Ok(timing.after(self.settled_until, *tz)?.next().filter(|_| !self.paused))
    }

    pub fn starting(&self) -> Option<&Firing> {
        self.firings.last().filter(|firing| firing.outcome == Outcome::Starting)
    }

    /// Records what has come due by `now`: the latest time as starting, if it is not too late, and
    /// all others as missed. Returns the record of those.
    pub fn advance(&mut self, now: DateTime<Utc>) -> Result<Option<Firing>> {
        let first = self.next()?.filter(|first| *first <= now && self.starting().is_none());
        let Some(first) = first else { return Ok(None) };
        let definition = &self.definition;
        let due_after = |after| -> Result<_> {
            Ok(definition.timing.after(after, definition.tz)?.take_while(|due| *due <= now))
        };
        let window_opens = now - definition.window() - Duration::from_secs(1);
        let latest = match due_after(self.settled_until.max(window_opens))?.last() {
            Some(due) if definition.is_in_time(due, now)? => Some(due),
            _ => None,
        };
        let missed = due_after(self.settled_until)?.take_while(|due| Some(*due) != latest);
        let times = missed.take(MISSES_COUNTED).count();

        self.settled_until = latest.unwrap_or(now);
        let missed =
            (times > 0).then(|| self.record(first, now, Outcome::Missed { times }).clone());
        if let Some(due) = latest {
            self.record(due, now, Outcome::Starting);
        }
        Ok(missed)
    }

    pub fn record(
        &mut self,
        due: DateTime<Utc>,
        now: DateTime<Utc>,
        outcome: Outcome,
    ) -> &mut Firing {
        self.firings.drain(..(self.firings.len() + 1).saturating_sub(FIRINGS_KEPT));
        let id = RunId::random();
        self.firings.push_mut(Firing { id, due, recorded_at: now, by_hand: false, outcome })
    }

    /// Says what became of the firing that was starting.
    pub fn settle(&mut self, settled: &Firing) {
        if let Some(firing) = self.firings.iter_mut().rfind(|firing| firing.id == settled.id) {
            firing.clone_from(settled);
            self.predecessor = settled.outcome.run().cloned().or(self.predecessor.take());
        }
    }

    /// Whether the firing before this one ended in the same way, too recently to be told again.
    pub fn repeats_itself(&self, firing: &Firing) -> bool {
        let earlier = self.firings.iter().take_while(|earlier| earlier.id != firing.id).last();
        earlier.is_some_and(|earlier| {
            earlier.outcome == firing.outcome && firing.recorded_at <= earlier.recorded_at + RECENT
        })
    }

    /// The times that passed meanwhile were not wanted, so they do not count as missed.
    pub fn skip_to(&mut self, now: DateTime<Utc>) {
        self.settled_until = self.settled_until.max(now);
    }
}

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Name {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_plain = name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        if !is_plain || name.len() > SCHEDULE_NAME_BYTES {
            return Err(format!(
                "use up to {SCHEDULE_NAME_BYTES} letters, digits, dots, dashes and underscores, \
                 starting with a letter or a digit"
            ));
        }
        Ok(Self(name.to_owned()))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
