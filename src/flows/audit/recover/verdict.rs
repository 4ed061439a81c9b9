//! From a story's evidence to the status that it deserves.

use std::fmt;

use serde::Serialize;

use super::Evidence;
use crate::formats::Status::{self, *};

const COMMITS_FOR_DONE: usize = 3;
const TICKED_FOR_DONE: usize = 90;
const TICKED_FOR_STARTED: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Confidence {
    Low,
    Medium,
    High,
    VeryHigh,
}

/// Why a person should look at a story.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Remark {
    Conflicting,
    SetAside,
    Unwritable,
    Unsupported,
    Unlisted,
    Unlanded,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Conflicting => "The status line is behind the other evidence",
            Self::SetAside => "Blocked or dropped, though the evidence says otherwise",
            Self::Unwritable => "The board has no way to say what the evidence does",
            Self::Unsupported => {
                "Done, with no report, recent commit or full story file to show for it"
            }
            Self::Unlisted => "Not on the board; `gangline sprint plan` adds what the epics have",
            Self::Unlanded => "Delivered but not landed; `gangline land` brings the status too",
        })
    }
}

pub struct Verdict {
    /// `None` leaves the story as it is.
    pub proposed: Option<Status>,
    pub confidence: Confidence,
    pub remark: Option<Remark>,
}

impl Evidence {
    /// What commits and ticks suggest.
    fn circumstantial(&self) -> Option<(Status, Confidence)> {
        if self.commits.len() >= COMMITS_FOR_DONE && self.has_ticked(TICKED_FOR_DONE) {
            Some((Done, Confidence::High))
        } else if !self.commits.is_empty() || self.has_ticked(TICKED_FOR_STARTED) {
            Some((InProgress, Confidence::Medium))
        } else {
            None
        }
    }

    pub(super) fn verdict(&self, current: Status) -> Verdict {
        let report = self.completion_report.as_ref().map(|_| (Done, Confidence::VeryHigh));
        let other = report.or(self.circumstantial());
        // A line that was never touched gives way to a report. Any other may reopen the story.
        let line =
            self.status_line.filter(|it| report.is_none() || !matches!(it, Backlog | ReadyForDev));
        let Some((status, confidence)) = line.map(|line| (line, Confidence::VeryHigh)).or(other)
        else {
            let remark = (current == Done && self.thin).then_some(Remark::Unsupported);
            return Verdict { proposed: None, confidence: Confidence::Low, remark };
        };
        // Whoever accepts a finished story often marks only the board.
        let was_accepted = status == Review && self.has_ticked(TICKED_FOR_DONE);
        let is_disputed =
            was_accepted || other.is_some_and(|(other, _)| other.rank() > status.rank());
        let lowers = current != Unknown && status.rank() < current.rank();
        // Drafting a story takes a commit, and finished work waits in review.
        let is_striking = is_disputed
            && status != Review
            && (report.is_some() || self.has_ticked(TICKED_FOR_STARTED));
        let (proposed, remark) = match current {
            _ if status == current => (None, is_striking.then_some(Remark::Conflicting)),
            Blocked if status == Done => (Some(Done), None),
            Blocked | Dropped => (None, (status == Done).then_some(Remark::SetAside)),
            // Signs of some work are no sign that the rest is missing.
            _ if lowers && line.is_none() => (None, None),
            _ if lowers && is_disputed => (None, Some(Remark::Conflicting)),
            _ => (Some(status), is_striking.then_some(Remark::Conflicting)),
        };
        Verdict { proposed, confidence, remark }
    }
}
