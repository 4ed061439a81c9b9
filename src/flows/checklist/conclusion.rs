//! What a workflow learns from a checklist.

use std::collections::HashSet;

use serde::Serialize;

use super::Rate;
use crate::flows::work::Verdict;
use crate::journal::{CheckOutcome, ChecklistFinished, ChecklistResult, Judge};

#[derive(Serialize)]
pub struct Conclusion {
    passed: bool,
    /// The required items that failed, in words for whoever has to mend them.
    problems: Vec<String>,
    /// The optional ones, and what the leader's checks have flagged.
    notes: Vec<String>,
    /// A line for each optional item that failed, but for the built-in checks.
    advice: Vec<String>,
    summary: String,
    hash: String,
    results: Vec<ChecklistResult>,
    rate: Option<Rate>,
    /// These two are those of the `verify` action.
    verified: bool,
    commands: Vec<String>,
}

impl Conclusion {
    /// `verdict` is the leader's own on the change, where the checklist stands in for `verify`.
    pub(super) fn of(
        finished: ChecklistFinished,
        verdict: Option<Verdict>,
        rate: Option<Rate>,
    ) -> Self {
        let Verdict { mut problems, mut notes, verified, commands, .. } =
            verdict.unwrap_or_default();
        let mut failed: Vec<_> = finished.results.iter().filter(|it| it.has_failed()).collect();
        failed.sort_by_key(|result| result.priority);
        let mut advice = Vec::new();
        for result in &failed {
            let list = if result.required { &mut problems } else { &mut notes };
            if result.by == Some(Judge::Check) {
                list.extend_from_slice(&result.details);
                continue;
            }
            let description = result.description.replace('\n', " ");
            let line = format!("Not met ({}, {}): {description}", result.id, result.priority);
            advice.extend((!result.required).then(|| line.clone()));
            list.push([vec![line], result.details.clone()].concat().join("\n"));
        }
        let mut told = HashSet::new();
        problems.retain(|problem| told.insert(problem.clone()));
        notes.retain(|note| told.insert(note.clone()));
        let summary = summary(&finished, &failed, rate);
        let ChecklistFinished { passed, hash, results, .. } = finished;
        Self { passed, problems, notes, advice, summary, hash, results, rate, verified, commands }
    }
}

fn summary(
    finished: &ChecklistFinished,
    failed: &[&ChecklistResult],
    rate: Option<Rate>,
) -> String {
    let count = |outcome| finished.results.iter().filter(|it| it.outcome == outcome).count();
    let ids = |required: bool, label: &str| {
        let ids = failed.iter().filter(|it| it.required == required).map(|it| it.id.as_str());
        let ids = ids.collect::<Vec<_>>().join(", ");
        if ids.is_empty() { ids } else { format!(" {label}: {ids}.") }
    };
    format!(
        "The checklist {} {}, with {} of {} items met.{}{}{}",
        finished.checklist,
        if finished.passed { "passed" } else { "failed" },
        count(CheckOutcome::Passed),
        finished.results.len() - count(CheckOutcome::NotApplicable),
        ids(true, "Required and not met"),
        ids(false, "Optional and not met"),
        rate.map(|rate| format!(" Its pass rate is now {rate}.")).unwrap_or_default(),
    )
}
