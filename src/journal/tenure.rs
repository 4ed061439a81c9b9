//! Who set a run going and on what terms, which is what `serve` needs to go on with it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::{Event, Record, RunId};

/// Who started a leader.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Starter {
    #[default]
    Person,
    Firing {
        schedule: String,
        id: RunId,
    },
    /// After a crash, a quota or an answer.
    Serve,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tenure {
    /// When a person or a firing last started or resumed the run.
    pub since: DateTime<Utc>,
    /// The schedule that last did, and its firing.
    pub schedule: Option<String>,
    pub firing: Option<RunId>,
    pub headless: bool,
    pub deadline: Option<DateTime<Utc>>,
    /// The last leader is gone, and recorded no stop.
    pub crashed: bool,
    /// The last leader found a provider out of quota, and was not told until when.
    pub quota_reset_unknown: bool,
}

impl Tenure {
    pub(super) fn apply(&mut self, record: &Record) {
        let (by, headless, deadline) = match &record.event {
            Event::RunStarted(first) => (&first.by, first.headless, first.deadline),
            Event::RunResumed(again) => (&again.by, again.headless, again.deadline),
            Event::ModelFailed(failed) => {
                self.quota_reset_unknown |= failed.out_of_quota && failed.retry_at.is_none();
                return;
            }
            _ => return,
        };
        (self.headless, self.deadline, self.quota_reset_unknown) = (headless, deadline, false);
        if *by != Starter::Serve {
            self.since = record.at;
        }
        if let Starter::Firing { schedule, id } = by {
            (self.schedule, self.firing) = (Some(schedule.clone()), Some(id.clone()));
        }
    }
}
