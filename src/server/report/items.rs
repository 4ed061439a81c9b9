//! Sorts a run's items and its own work into the parts of a report.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::account::Account;
use super::model::{Decided, Delivery, Effort, Failed, Lesson, Notes, Results, Unfinished};
use super::{ItemEvidence, Report};
use crate::flows::audit::revalidate::REVALIDATE;
use crate::flows::mirror;
use crate::flows::review::REVIEW;
use crate::flows::triage::TRIAGE;
use crate::formats::findings::{Finding, Route};
use crate::journal::{CheckSubject, Checked, ItemKey, ItemState, ItemStatus, RunState};

/// Starts each note in which the story pipeline names a deferred finding.
const NOT_FIXED: &str = "Not fixed, ";
const UNVERIFIED: &str = "No command checks this project, so nothing has run this code.";

impl Report {
    pub(super) fn add_work(&mut self, account: &Account) {
        let (status, none) = (&account.status, ItemEvidence::default());
        let own = account.evidence.of(None).unwrap_or(&none);
        let mut waiting_for = HashMap::<&ItemKey, Vec<&ItemKey>>::new();
        for item in status.items.iter().filter(|item| item.state == ItemState::Blocked) {
            item.needs.iter().for_each(|need| waiting_for.entry(need).or_default().push(&item.key));
        }
        for item in &status.items {
            let is_old = item.ended_at.zip(self.since).is_some_and(|(end, since)| end < since);
            // An issue is no delivery, and the run's result counts them.
            let is_issue = [mirror::PUSH, mirror::ROLLBACK].contains(&status.workflow.as_str());
            if (is_old || is_issue || item.inherited)
                && matches!(item.state, ItemState::Done | ItemState::Skipped)
            {
                continue;
            }
            let evidence = account.evidence.of(Some(&item.key)).unwrap_or(&none);
            let outcome = &item.outcome;
            match (item.state, output(item, "decision").filter(|decision| decision != "fix")) {
                (ItemState::Done | ItemState::Skipped, Some(decision)) => {
                    self.add_decision(account, item, decision);
                }
                // An audited story is no delivery, and the run's result tells of it.
                (ItemState::Done, None)
                    if status.workflow == REVALIDATE && outcome.commit.is_none() => {}
                // Nor is a round of a loop, which is part of its workflow's result.
                (ItemState::Done, None)
                    if account.has_rounds
                        && outcome.commit.is_none()
                        && item.key.as_str().contains('/') => {}
                (ItemState::Done, None) if account.is_chain && outcome.commit.is_none() => {
                    self.add_link(account, item, evidence);
                }
                // Whoever cancelled the run knows, and among other runs it is no open work.
                (ItemState::Skipped, None)
                    if status.stop.state == RunState::Cancelled && self.run.is_none() => {}
                (ItemState::Done, None) => self.add_delivery(account, item, evidence, own),
                (ItemState::Failed, _) => {
                    let failed = Failed {
                        reason: outcome.reason.clone().unwrap_or_default(),
                        worktree: outcome.worktree.clone().filter(|path| path.exists()),
                        holds_up: held_up_by(&item.key, &waiting_for),
                        delivered_by: None,
                        effort: effort(item),
                    };
                    self.failed.push(account.about(Some(item), failed));
                }
                (state, _) => {
                    let reason = outcome.reason.clone().or_else(|| item.activity.clone());
                    self.unfinished.push(account.about(Some(item), Unfinished { state, reason }));
                }
            }
            self.add_lessons(account, item, evidence);
        }
        if self.since.is_none_or(|since| status.updated_at >= since) {
            self.add_own_work(account, own);
        }
    }

    fn add_decision(&mut self, account: &Account, item: &ItemStatus, decision: String) {
        let note = Some(item.outcome.notes.join("\n")).filter(|note| !note.is_empty());
        if decision == "defer" {
            let title = item.title.clone().unwrap_or_default();
            let shown = account.evidence.of(Some(&item.key)).and_then(|it| it.finding.clone());
            let finding = shown.unwrap_or(Finding { title, ..Finding::default() });
            self.deferred.push(account.about(Some(item), Finding { assessment: note, ..finding }));
        } else {
            let decided = Decided { decision, reason: item.outcome.reason.clone(), note };
            self.decided.push(account.about(Some(item), decided));
        }
    }

    fn add_delivery(
        &mut self,
        account: &Account,
        item: &ItemStatus,
        evidence: &ItemEvidence,
        own: &ItemEvidence,
    ) {
        let outcome = &item.outcome;
        // The steps of a workflow in a worktree belong to the run, and only its merge to the item.
        let checks: Vec<_> = checks_of(own, CheckSubject::Change)
            .filter(|_| account.status.items.len() == 1)
            .chain(evidence.checks.iter().map(|dated| &dated.what))
            .filter(|checked| checked.subject != CheckSubject::Base)
            .collect();
        let passed = checks.iter().rfind(|checked| checked.passed());
        let delivery = Delivery {
            commit: outcome.commit.clone(),
            reason: outcome.reason.clone(),
            unlanded: false,
            summary: output(item, "summary"),
            files: Vec::new(),
            verified: outcome.verified,
            checks: passed.map(|checked| checked.commands.clone()).unwrap_or_default(),
            checked_tree: passed.and_then(|checked| checked.tree.clone()),
            refusals: checks.iter().filter(|checked| !checked.passed()).count(),
            review: evidence.review.clone(),
            test: output(item, "test"),
            rulings: evidence.rulings.iter().map(|dated| dated.what.clone()).collect(),
            lessons_used: evidence.lessons.loaded.iter().map(|it| it.entry.clone()).collect(),
            effort: effort(item),
        };
        self.delivered.push(account.about(Some(item), delivery));

        // Whatever is open when work is merged is deferred, whichever route it had.
        let open = evidence.review.iter().flat_map(|review| &review.findings);
        self.deferred.extend(open.map(|remark| account.about(Some(item), remark.finding.clone())));
        let mut notes = outcome.notes.clone();
        notes.retain(|note| evidence.review.is_none() || !note.starts_with(NOT_FIXED));
        notes.extend((outcome.verified == Some(false)).then(|| UNVERIFIED.to_owned()));
        if !notes.is_empty() {
            self.needs_you.notes.push(account.about(Some(item), Notes { notes }));
        }
    }

    fn add_lessons(&mut self, account: &Account, item: &ItemStatus, evidence: &ItemEvidence) {
        let lessons = &evidence.lessons;
        let refused = lessons.refused.iter().filter(|refused| !refused.only_check);
        let all =
            (lessons.learned.iter().cloned().map(Lesson::Learned))
                .chain(lessons.recurred.iter().cloned().map(Lesson::Recurred))
                .chain(refused.map(|it| Lesson::Refused {
                    title: it.title.clone(),
                    reason: it.reason.clone(),
                }));
        self.lessons.extend(all.map(|lesson| account.about(Some(item), lesson)));
    }

    fn add_own_work(&mut self, account: &Account, own: &ItemEvidence) {
        for remark in own.review.iter().flat_map(|review| &review.findings) {
            match remark.route() {
                Route::Defer => self.deferred.push(account.about(None, remark.finding.clone())),
                _ => self.findings.push(account.about(None, remark.clone())),
            }
        }
        let mut outputs = account.status.outputs.clone();
        // A chain's outputs are those of its last link.
        if account.is_chain
            && account.status.items.last().is_some_and(|it| it.outcome.commit.is_none())
        {
            outputs.clear();
        }
        // All that a review run puts out is the review, whose findings are listed already.
        if let Some(review) = own.review.as_ref().filter(|_| account.status.workflow == REVIEW) {
            let subject = outputs.values().find_map(|output| output.get("subject")?.as_str());
            let subject = subject.map(|subject| ("subject".to_owned(), subject.into()));
            let verdict = ("verdict".to_owned(), review.verdict().into());
            outputs = subject.into_iter().chain([verdict]).collect();
        }
        let mut results = Results::of(&account.status.workflow, outputs, own);
        // Those of a triage are advice for while one decides.
        results.notices.retain(|_| account.status.workflow != TRIAGE);
        let Results { outputs, checks, rulings, notices, .. } = &results;
        if outputs.len() + checks.len() + rulings.len() + notices.len() > 0 {
            self.results.push(account.about(None, results));
        }
    }

    /// One that made no commit delivered nothing, and has a result as any workflow does.
    fn add_link(&mut self, account: &Account, link: &ItemStatus, evidence: &ItemEvidence) {
        let mut results = Results::of(link.key.as_str(), link.outcome.outputs.clone(), evidence);
        results.notices.extend(link.outcome.notes.iter().cloned());
        self.results.push(account.about(Some(link), results));
    }
}

impl Results {
    fn of(workflow: &str, mut outputs: Map<String, Value>, evidence: &ItemEvidence) -> Self {
        outputs.retain(|_, value| !value.is_null());
        let last_check = checks_of(evidence, CheckSubject::Checkout).next_back();
        Self {
            workflow: workflow.to_owned(),
            outputs,
            checks: last_check.map(|checked| checked.commands.clone()).unwrap_or_default(),
            rulings: evidence.rulings.iter().map(|dated| dated.what.clone()).collect(),
            notices: evidence.notices.clone(),
        }
    }
}

fn checks_of(
    evidence: &ItemEvidence,
    subject: CheckSubject,
) -> impl DoubleEndedIterator<Item = &Checked> {
    evidence.checks.iter().map(|dated| &dated.what).filter(move |it| it.subject == subject)
}

fn output(item: &ItemStatus, name: &str) -> Option<String> {
    let text = item.outcome.outputs.get(name).and_then(Value::as_str)?.trim();
    (!text.is_empty()).then(|| text.to_owned())
}

fn effort(item: &ItemStatus) -> Effort {
    let time = item.started_at.zip(item.ended_at).map(|(start, end)| end - start);
    Effort { seconds: time.map(|time| time.num_seconds()), usage: item.usage }
}

/// The nearest first.
fn held_up_by(failed: &ItemKey, waiting_for: &HashMap<&ItemKey, Vec<&ItemKey>>) -> Vec<ItemKey> {
    let (mut found, mut seen, mut place) = (vec![failed], std::collections::HashSet::new(), 0);
    while let Some(key) = found.get(place).copied() {
        found.extend(waiting_for.get(key).into_iter().flatten().filter(|it| seen.insert(**it)));
        place += 1;
    }
    found.into_iter().skip(1).cloned().collect()
}
