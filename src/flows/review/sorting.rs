//! Turns the reviewers' replies into one review.

use std::cmp::Reverse;

use super::citations::Sources;
use super::duplicates::{self, is_repeat, repeated, same_title};
use super::lenses::{ACCEPTANCE, BLIND, distinct};
use super::reply::Reply;
use super::{Panel, Round};
use crate::config::Threshold;
use crate::formats::findings::{Route, Severity};
use crate::journal::{Lens, Remark, Review};

/// A finding of unknown severity counts as low.
pub fn reaches(severity: Severity, threshold: Threshold) -> bool {
    match threshold {
        Threshold::Critical => severity >= Severity::Critical,
        Threshold::High => severity >= Severity::High,
        Threshold::Medium => severity >= Severity::Medium,
        Threshold::Low => true,
    }
}

impl Panel<'_> {
    pub(super) fn sort<'l>(
        &self,
        replies: impl Iterator<Item = (&'l Lens, Result<Reply, String>)>,
        sources: &Sources,
    ) -> Review {
        let mut review = self.round.earlier().cloned().unwrap_or_default();
        (review.round, review.lenses) = (review.round + 1, self.lenses.to_vec());
        review.failed.clear();
        let (mut found, mut unfounded) = (Vec::new(), Vec::new());
        for (lens, reply) in replies {
            let Reply { summary, claims } = match reply {
                Ok(reply) => reply,
                Err(reason) => {
                    review.failed.insert(lens.clone(), reason);
                    continue;
                }
            };
            review.summaries.insert(lens.clone(), summary);
            for claim in claims {
                let (sources, round, remark) =
                    (vec![lens.clone()], review.round, sources.check(claim));
                let is_dismissed = remark.route() == Route::Dismiss;
                let pile = if is_dismissed { &mut unfounded } else { &mut found };
                duplicates::add(pile, Remark { sources, round, ..remark });
            }
        }

        let mut earlier = std::mem::take(&mut review.findings);
        if matches!(self.round, Round::Rest(_)) {
            review.findings = std::mem::take(&mut earlier);
        }
        let mut repeats = vec![false; earlier.len()];
        for mut remark in found {
            let index = repeated(&earlier, &repeats, &remark);
            let still_stands = match index {
                Some(at) => earlier[at].blocking,
                None => earlier.iter().any(|old| old.blocking && same_title(old, &remark)),
            };
            // To one who sees only the fixes, a fault that was not fixed was there before.
            if still_stands && remark.route() == Route::Defer {
                remark.finding.route = Some(Route::Patch);
            }
            self.route(&mut remark);
            if !still_stands {
                self.confine_to_fixes(&mut remark, &earlier);
            }
            if let Some(at) = index {
                repeats[at] = true;
                review.findings.push(renewed(&earlier[at], remark));
            } else if !review.dismissed.iter().any(|old| old.decided && is_repeat(old, &remark)) {
                review.fixed.retain(|old| !is_repeat(old, &remark));
                duplicates::add(&mut review.findings, remark);
            }
        }
        for (old, _) in earlier.into_iter().zip(repeats).filter(|(_, is_repeated)| !is_repeated) {
            let has_replied =
                |lens: &Lens| self.lenses.contains(lens) && !review.failed.contains_key(lens);
            let was_checked = |lens: &Lens| {
                has_replied(lens) || lens.as_str() == BLIND && has_replied(&ACCEPTANCE.into())
            };
            // A reviewer that cites it badly this time still says that it stands.
            let before = unfounded.len();
            unfounded.retain(|remark| !is_repeat(&old, remark));
            if old.blocking && unfounded.len() == before && old.sources.iter().all(was_checked) {
                review.fixed.push(Remark { blocking: false, fixed_in: Some(review.round), ..old });
            } else {
                duplicates::add(&mut review.findings, old);
            }
        }
        unfounded.into_iter().for_each(|remark| duplicates::add(&mut review.dismissed, remark));
        for remark in &mut review.findings {
            let threshold = self.runner.settings.review.blocking;
            remark.blocking = remark.route() == Route::Patch
                && (remark.decided || reaches(remark.finding.severity, threshold));
        }
        review.findings.sort_by_key(|remark| {
            let place = remark.location().map(|at| (at.file.clone(), at.line));
            (Reverse(remark.finding.severity), place)
        });
        review
    }

    fn route(&self, remark: &mut Remark) {
        match remark.route() {
            Route::Decision if self.spec.is_none() => remark.finding.route = Some(Route::Patch),
            Route::Defer => remark.reroute(Route::Defer, "it was there before this change"),
            _ => {}
        }
    }

    /// A review that finds something new to fix in every round never ends.
    fn confine_to_fixes(&self, remark: &mut Remark, earlier: &[Remark]) {
        let is_in_question = |file: &str| {
            self.diff.file(file).is_some()
                || earlier.iter().any(|old| old.blocking && old.finding.files().contains(&file))
        };
        if matches!(self.round, Round::Fixes(_))
            && remark.finding.severity < Severity::Critical
            && remark.location().is_some_and(|at| !is_in_question(&at.file))
        {
            remark.reroute(Route::Defer, "found in a later round, outside the fixes");
        }
    }
}

/// A finding keeps its title, by which the story's file knows it, and what a person decided.
fn renewed(old: &Remark, mut new: Remark) -> Remark {
    new.finding.title.clone_from(&old.finding.title);
    if old.decided {
        (new.finding.route, new.finding.assessment) =
            (old.finding.route, old.finding.assessment.clone());
    }
    let sources = distinct(old.sources.iter().cloned().chain(new.sources));
    Remark { sources, round: old.round, decided: old.decided, ..new }
}
