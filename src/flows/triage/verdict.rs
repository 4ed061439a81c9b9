//! What a person can decide about a finding.

use serde::{Deserialize, Serialize};

use crate::journal::ItemState;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Fix,
    /// Real, and not worth fixing.
    Wontfix,
    /// Not a real problem.
    Dismiss,
    /// The reviewer's demand is wrong for this project.
    Reject,
    Skip,
    Defer,
}

impl Verdict {
    pub const ALL: [Self; 6] =
        [Self::Fix, Self::Wontfix, Self::Dismiss, Self::Reject, Self::Skip, Self::Defer];
    /// These need no plan.
    pub const EARLY: [Self; 2] = [Self::Skip, Self::Defer];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fix => "fix",
            Self::Wontfix => "wontfix",
            Self::Dismiss => "dismiss",
            Self::Reject => "reject",
            Self::Skip => "skip",
            Self::Defer => "defer",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|verdict| verdict.name() == name)
    }

    pub fn past_tense(self) -> &'static str {
        match self {
            Self::Fix => "fixed",
            Self::Wontfix => "not to be fixed",
            Self::Dismiss => "dismissed",
            Self::Reject => "rejected",
            Self::Skip => "skipped",
            Self::Defer => "deferred",
        }
    }

    pub fn item_state(self) -> ItemState {
        if Self::EARLY.contains(&self) { ItemState::Skipped } else { ItemState::Done }
    }
}
