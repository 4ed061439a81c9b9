//! The counts of a story or an epic, and the health that they come to.

use std::fmt;

use serde::Serialize;

use super::findings::{Finding, Verdict};
use crate::formats::story::Item;

/// Each band, with the percentage at which it starts.
const BANDS: [(usize, Health); 3] =
    [(95, Health::Complete), (80, Health::Mostly), (50, Health::Partial)];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Health {
    Complete,
    Mostly,
    Partial,
    Incomplete,
    /// Most items have no verdict.
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Score {
    pub health: Health,
    /// Of `total`, rounded down.
    pub percent: usize,
    /// Without the uncheckable items.
    pub total: usize,
    pub verified: usize,
    pub partial: usize,
    pub missing: usize,
    pub not_checked: usize,
    pub uncheckable: usize,
    /// The items of `total` that have a box, and how those stood before the run.
    pub boxes: usize,
    pub ticked: usize,
    pub ticked_but_not_done: usize,
    pub done_but_not_ticked: usize,
}

impl Score {
    pub fn of<'a>(judged: impl Iterator<Item = (&'a Item, &'a Finding)>) -> Self {
        let mut score = Self::default();
        judged.for_each(|(item, finding)| score.add(item, finding.verdict));
        score.percent = (score.verified * 100).checked_div(score.total).unwrap_or(0);
        if score.total > 0 && score.not_checked * 2 <= score.total {
            let band = BANDS.iter().find(|(from, _)| score.percent >= *from);
            score.health = band.map_or(Health::Incomplete, |(_, health)| *health);
        }
        score
    }

    fn add(&mut self, item: &Item, verdict: Verdict) {
        *match verdict {
            Verdict::Verified => &mut self.verified,
            Verdict::Partial => &mut self.partial,
            Verdict::Missing => &mut self.missing,
            Verdict::NotChecked => &mut self.not_checked,
            Verdict::Uncheckable => &mut self.uncheckable,
        } += 1;
        if verdict == Verdict::Uncheckable {
            return;
        }
        self.total += 1;
        if item.mark.is_some() {
            self.boxes += 1;
            self.ticked += usize::from(item.is_ticked());
            self.ticked_but_not_done += usize::from(item.is_ticked() && verdict.falls_short());
            self.done_but_not_ticked +=
                usize::from(!item.is_ticked() && verdict == Verdict::Verified);
        }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let health = match self.health {
            Health::Complete => "complete",
            Health::Mostly => "mostly complete",
            Health::Partial => "partial",
            Health::Incomplete => "incomplete",
            Health::Unknown => "health unknown",
        };
        write!(f, "{health}, {}/{} verified ({}%)", self.verified, self.total, self.percent)?;
        match self.not_checked {
            0 => Ok(()),
            count => write!(f, ", {count} not checked"),
        }
    }
}
