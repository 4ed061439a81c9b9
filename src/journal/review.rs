//! What a panel of reviewers has found in one change.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Lens;
use crate::formats::findings::{Entry, Finding, Location, Route};

/// Each round's review holds those before it, so the last one of an item is the whole story.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Review {
    /// Counted from 1.
    pub round: u32,
    /// Those that were asked in this round.
    pub lenses: Vec<Lens>,
    /// Why each of those that gave no review did not.
    pub failed: BTreeMap<Lens, String>,
    pub summaries: BTreeMap<Lens, String>,
    /// What is still open, the most severe first.
    pub findings: Vec<Remark>,
    pub fixed: Vec<Remark>,
    /// Each has its reason as its `assessment`.
    pub dismissed: Vec<Remark>,
}

/// A finding, with what the leader knows about it. It always has a route.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Remark {
    #[serde(flatten)]
    pub finding: Finding,
    /// The reviewer's suggestion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<String>,
    /// Every lens that reported it.
    pub sources: Vec<Lens>,
    /// The words of the duplicates that were merged into it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
    /// Whether it cites a place, and the place exists.
    pub checked: bool,
    /// Whether it is well evidenced: its quote is at that place, or two lenses agree on it.
    pub likely: bool,
    /// Whether it has to be fixed before the change is merged.
    pub blocking: bool,
    /// Whether a person chose its route.
    pub decided: bool,
    /// The round that first reported it.
    pub round: u32,
    /// The round that found it fixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixed_in: Option<u32>,
}

impl Review {
    pub fn is_complete(&self) -> bool {
        self.failed.is_empty()
    }

    pub fn is_clean(&self) -> bool {
        self.is_complete() && self.findings.is_empty()
    }

    pub fn routed(&self, route: Route) -> impl Iterator<Item = &Remark> {
        self.findings.iter().filter(move |remark| remark.route() == route)
    }

    pub fn blocking(&self) -> impl Iterator<Item = &Remark> {
        self.findings.iter().filter(|remark| remark.blocking)
    }

    /// Its lines in a story. Of the dismissed, only those that had a line before get one.
    pub fn entries(&self) -> Vec<Entry<'_>> {
        let decided = self.dismissed.iter().filter(|remark| remark.decided);
        self.findings.iter().chain(&self.fixed).chain(decided).map(Remark::entry).collect()
    }

    /// One line, such as `2 to patch, 1 dismissed`.
    pub fn verdict(&self) -> String {
        let counts = [
            (self.routed(Route::Decision).count(), "to decide"),
            (self.routed(Route::Patch).count(), "to patch"),
            (self.routed(Route::Defer).count(), "deferred"),
            (self.fixed.len(), "fixed"),
            (self.dismissed.len(), "dismissed"),
        ];
        let failed: Vec<_> = self.failed.keys().map(Lens::as_str).collect();
        let state = match self.is_complete() {
            true => self.is_clean().then(|| "clean".to_owned()),
            false => Some(format!("incomplete ({} failed)", failed.join(", "))),
        };
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts = counts.map(|(count, what)| format!("{count} {what}"));
        state.into_iter().chain(counts).collect::<Vec<_>>().join(", ")
    }
}

impl Remark {
    pub fn route(&self) -> Route {
        self.finding.route.unwrap_or(Route::Patch)
    }

    pub fn location(&self) -> Option<&Location> {
        self.finding.locations.first()
    }

    /// Such as `security, quality`.
    pub fn found_by(&self) -> String {
        self.sources.iter().map(Lens::as_str).collect::<Vec<_>>().join(", ")
    }

    /// `reason` becomes its assessment.
    pub fn reroute(&mut self, route: Route, reason: impl Into<String>) {
        (self.finding.route, self.finding.assessment) = (Some(route), Some(reason.into()));
        self.blocking &= route == Route::Patch;
    }

    pub fn entry(&self) -> Entry<'_> {
        let is_open = matches!(self.route(), Route::Patch | Route::Decision);
        let mut facts = vec![("Fix", self.fix.clone().unwrap_or_default())];
        facts.extend(self.also.iter().map(|words| ("Also reported as", words.clone())));
        facts.extend(self.finding.assessment.clone().filter(|_| is_open).map(|it| ("Note", it)));
        facts.push(("Found by", self.found_by()));
        Entry { finding: &self.finding, is_settled: !is_open || self.fixed_in.is_some(), facts }
    }

    /// All of it, for an agent or a person who has to act on it.
    pub fn in_full(&self) -> String {
        let Finding { title, severity, detail, assessment, .. } = &self.finding;
        let mut lines = vec![format!("[{severity}] {title}")];
        lines.extend(self.location().map(|at| format!("At {at}")));
        lines.extend((!detail.is_empty()).then(|| detail.clone()));
        lines.extend(self.fix.iter().map(|fix| format!("Suggested fix: {fix}")));
        lines.extend(self.also.iter().map(|words| format!("Also reported as: {words}")));
        lines.extend(assessment.iter().map(|said| format!("Note: {said}")));
        lines.join("\n")
    }
}
